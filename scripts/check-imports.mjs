// Checks the rules of src/ that the linter can't: import directions and cycles, doc comments, and who reads the environment.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { parse } from '@babel/parser';
import { checkCycles } from './check-imports/cycles.mjs';
import { ROOT } from './npm.mjs';

/** From the bottom up. The launcher and the entry files at the top of src/ stand above them all. */
const LAYERS = ['atoms', 'engine', 'molecules', 'organisms'];
const READS_ENVIRONMENT = 'atoms/settings/load.ts';

/** A node and every node under it. */
function* walk(node) {
  yield node;
  const children = Object.values(node).flat();
  for (const child of children) if (child?.type) yield* walk(child);
}

/** The name that a key or a property is written with. */
function nameOf(node) {
  return node?.name ?? node?.value ?? node?.id?.name;
}

/** How high a path within src/ stands. */
function heightOf(path) {
  const layer = LAYERS.indexOf(path.split('/')[0]);
  return layer < 0 ? LAYERS.length : layer;
}

/** What a node imports, in any of the ways to do so. */
function specifierOf(node) {
  const source = node.type === 'TSImportType' ? node.argument : node.source;
  return source?.value ?? source?.quasis?.[0].value.cooked;
}

/** The path within src/ that a node imports, if it imports one of our files. */
function targetOf(node, file) {
  const specifier = specifierOf(node);
  return specifier?.startsWith('.') ? posix.join(posix.dirname(file), specifier) : undefined;
}

/** Complains of an import that points up. */
function checkDirection(node, file) {
  const target = targetOf(node, file);
  if (!target || target === '../package.json') return undefined;
  if (target.startsWith('../')) return `imports ${specifierOf(node)}, which is outside src/`;
  return heightOf(target) > heightOf(file) ? `imports ${specifierOf(node)}, but imports must point down` : undefined;
}

/** Complains of `process.env`, however it is spelt, outside the file that loads the settings. */
function checkEnvironment(node, file) {
  if (file === READS_ENVIRONMENT) return undefined;
  const isProcess = (value) => nameOf(value?.property ?? value) === 'process';
  const takesEnv = (parts = []) => parts.some((part) => nameOf(part.key ?? part.imported) === 'env');
  const reads =
    (isProcess(node.object) && nameOf(node.property) === 'env') ||
    (isProcess(node.init) && takesEnv(node.id.properties)) ||
    (/^(node:)?process$/.test(specifierOf(node)) && takesEnv(node.specifiers));
  return reads ? `reads process.env, which only ${READS_ENVIRONMENT} may` : undefined;
}

/** Complains of an exported declaration with no doc comment right before it. */
function checkComment(node) {
  if (!node.type.startsWith('Export') || !node.declaration) return undefined;
  const comments = node.leadingComments ?? [];
  if (comments.some(({ type, value }) => type === 'CommentBlock' && /^\*[\s*]*[^\s*]/.test(value))) return undefined;
  const { id } = node.declaration.declarations?.[0] ?? node.declaration;
  return `${nameOf(id) ?? 'the export'} has no doc comment`;
}

/** The complaints about one file by itself, and its imports of other source files that are level with it or below. */
function checkFile(folder, file, files) {
  const plugins = file.endsWith('.tsx') ? ['typescript', 'jsx'] : ['typescript'];
  const options = { sourceType: 'module', plugins, createImportExpressions: true };
  const { program } = parse(readFileSync(join(folder, file), 'utf8'), options);
  const [complaints, imports] = [[], []];
  for (const node of walk(program)) {
    const { line } = node.loc.start;
    const direction = checkDirection(node, file);
    for (const complaint of [direction, checkEnvironment(node, file), checkComment(node)].filter(Boolean)) {
      complaints.push(`src/${file}:${line}: ${complaint}`);
    }
    const stem = targetOf(node, file)?.replace(/\.[jt]sx?$/, '');
    const to = stem && [`${stem}.ts`, `${stem}.tsx`].find((path) => files.includes(path));
    if (to && !direction) imports.push({ from: file, to, line });
  }
  return { complaints, imports };
}

const folder = process.argv[2] ?? join(ROOT, 'src');
const files = readdirSync(folder, { recursive: true })
  .filter((file) => /(?<!\.d)\.tsx?$/.test(file))
  .map((file) => file.replaceAll('\\', '/'))
  .sort();
const checked = files.map((file) => checkFile(folder, file, files));
const complaints = [
  ...checked.flatMap((each) => each.complaints),
  ...checkCycles(checked.flatMap((each) => each.imports)),
];
for (const complaint of complaints) console.log(complaint);
console.log(`Checked ${files.length} files: ${complaints.length} to mend`);
process.exitCode = complaints.length > 0 || files.length === 0 ? 1 : 0;
