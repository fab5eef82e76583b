import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ROOT } from '../npm.mjs';

/** Packages that the metafile doesn't name: the price list comes through a plugin, and the MCP SDK has Ajv inside. */
const UNLISTED = [
  '@pydantic/genai-prices',
  'ajv',
  'ajv-formats',
  'fast-deep-equal',
  'fast-uri',
  'json-schema-traverse',
].map((name) => `node_modules/${name}`);

const MIT_TERMS = /Permission is hereby.*\S/s.exec(readFileSync(join(ROOT, 'LICENSE'), 'utf8'))[0];

/** One package's name, version and licence, with the texts that it ships. */
function noticeOf(folder) {
  const { name, version, license, author, repository } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const texts = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /^(licen[cs]e|notice|copying)/i.test(entry.name))
    .map((entry) => readFileSync(join(folder, entry.name), 'utf8').trim());
  if (!license && texts.length === 0) throw new Error(`${name} states no licence, so it can't be bundled`);
  const origin = [author?.name ?? author, repository?.url ?? repository].filter(Boolean).join(', ');
  const terms = license === 'MIT' ? `\n\n${MIT_TERMS}` : '';
  const body = texts.join('\n\n') || `The package ships no licence text. It comes from: ${origin}${terms}`;
  return `${name} ${version} (${license ?? 'see below'})\n\n${body}\n`;
}

/** The licences of every package that has code in the bundle. */
export function licencesOf(metafiles) {
  const folders = metafiles
    .flatMap(({ outputs }) => Object.values(outputs))
    .flatMap(({ inputs }) => Object.entries(inputs))
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .flatMap(([path]) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const notices = [...new Set([...folders, ...UNLISTED])].map((folder) => noticeOf(resolve(ROOT, folder)));
  const heading = "just-prompt's bundle holds code of these packages.\n";
  return [heading, ...[...new Set(notices)].sort()].join(`\n${'='.repeat(80)}\n\n`);
}
