import { basename } from 'node:path';
import { init, parse } from 'es-module-lexer';
import { transform } from 'esbuild';
import { reassignedNames } from './reassigned.mjs';

/** What only a module may say, and the script's parameter that takes its place. */
const STAND_INS = { dynamic: ['import', '__import'], 'import-meta': ['import.meta', '__meta'] };

/** The forms in which esbuild writes a chunk's imports from another chunk, and its exports. */
const CHUNK_IMPORT = /^import\{([^}]*)\}from("\.\/[^"]+")/;
const EXPORT_LIST = /(?<=^|[;}\n])export\{([\w$ ,]*)\};\s*$/;

/** Reads a list such as `a,b as c` into pairs of names. */
function pairsOf(list) {
  return list
    .split(',')
    .filter(Boolean)
    .map((item) => item.split(' as '))
    .map(([from, to = from]) => [from, to]);
}

/** The exports of a chunk whose values are final once it has loaded. Only shared chunks are worth the parsing. */
function constantsOf({ path, text }) {
  const list = basename(path).startsWith('chunk-') && EXPORT_LIST.exec(text)?.[1];
  if (!list) return new Set();
  const reassigned = reassignedNames(text);
  return new Set(pairsOf(list).flatMap(([local, name]) => (reassigned.has(local) ? [] : name)));
}

/** Rewrites an import so that it copies a chunk's constants. Any other name is left to esbuild, which keeps it live. */
function withCopiedConstants(statement, constants) {
  const [, list, from] = CHUNK_IMPORT.exec(statement) ?? [];
  if (!from) return statement.replace(/^import("\.\/[^"]+")$/, '__load($1)');
  const isConstant = ([name]) => constants.get(JSON.parse(from)).has(name);
  const copied = pairsOf(list).filter(isConstant);
  const live = pairsOf(list).filter((pair) => !isConstant(pair));
  const copy = `var{${copied.map((pair) => pair.join(':'))}}=__load(${from})`;
  return live.length > 0 ? `${copy};import{${live.map((pair) => pair.join(' as '))}}from${from}` : copy;
}

async function asScript({ path, text: source }, constants, options) {
  let text = '';
  let done = 0;
  const imports = parse(source)[0].toSorted((one, other) => one.importStart - other.importStart);
  for (const { type, importStart, importEnd } of imports) {
    const statement = source.slice(importStart, importEnd);
    const [written, standIn] = STAND_INS[type] ?? [statement, withCopiedConstants(statement, constants)];
    text += source.slice(done, importStart) + standIn;
    done = importStart + written.length;
  }
  const own = constants.get(`./${basename(path)}`);
  const fieldOf = ([local, name]) => (own.has(name) ? `${name}:${local}` : `get ${name}(){return ${local}}`);
  text += source.slice(done).replace(EXPORT_LIST, (_, list) => `__module.exports={${pairsOf(list).map(fieldOf)}};`);
  const { code } = await transform(text, { ...options, format: 'cjs' });
  return `(function(module,require,__import,__meta){"use strict";var __module=module,__load=require;${code}})`;
}

/**
 * Turns a bundle's ES modules into the scripts that src/launcher/chunk-loader.ts runs: Node 20 can cache only scripts.
 * esbuild's own conversion would put two getters in the way of every call from one chunk to another.
 */
export async function asScripts(chunks, options) {
  await init();
  const constants = new Map(chunks.map((chunk) => [`./${basename(chunk.path)}`, constantsOf(chunk)]));
  return Promise.all(
    chunks.map(async (chunk) => ({ path: chunk.path, text: await asScript(chunk, constants, options) })),
  );
}
