import path from 'node:path';
import { type PromptFile, readPromptFile } from '../files/prompt-file.js';
import type { FileAccess } from '../files/types.js';
import { compileSchema } from '../schema/compile.js';
import { JustPromptError, messageOf } from '../shared/errors.js';
import type { PromptMessage } from '../templates/messages.js';
import { compileTemplate } from '../templates/template.js';
import { checkNoStrayFrontMatter, splitDocument } from './front-matter.js';
import { readGithubPrompt } from './github-prompt.js';
import { type Metadata, readMetadata } from './metadata.js';
import { TemplateAnalysis } from './template-analysis.js';
import { type Variables, variablesOf } from './variables.js';

/** A `.prompt` file, read and checked. */
export interface Dotprompt extends Omit<Metadata, 'input' | 'defaults'> {
  /** The file's name, for messages. */
  label: string;
  path: string;
  stem: string;
  variables: Variables;
  /** Renders the template into messages, with values from `variables.read`. Attached files are not read yet. */
  fill(values: Record<string, unknown>): PromptMessage[];
}

/** Reads a partial's template from `_name.prompt` in the same folder. */
async function readPartial(access: FileAccess, folder: string, name: string, notes: string[]): Promise<string> {
  const file = await readPromptFile(access, path.join(folder, path.dirname(name), `_${path.basename(name)}.prompt`));
  notes.push(...file.notes);
  // The final newline is kept, because Handlebars removes the newline after a partial that is alone on its line.
  return splitDocument(file.text).template + (file.text.endsWith('\n') ? '\n' : '');
}

/** Parses a `.prompt` file, and reports every error that can be found without the variables' values. */
export async function parseDotprompt(access: FileAccess, file: PromptFile): Promise<Dotprompt> {
  const label = file.stem + file.extension;
  const folder = path.dirname(file.path);
  try {
    const document = file.extension === '.prompt' ? splitDocument(file.text) : readGithubPrompt(file.text);
    checkNoStrayFrontMatter(document);
    const { fields, template } = document;
    if (!template) throw new Error('it has no template: write the prompt below the front matter');
    const metadata = await readMetadata(fields);
    if (metadata.output) await compileSchema(metadata.output);
    const notes = [...file.notes, ...metadata.notes.map((note) => `${label}: ${note}`)];
    const analysis = new TemplateAnalysis((name) => readPartial(access, folder, name, notes));
    // Blank lines replace the front matter, so that line numbers in errors match the file.
    await analysis.add(
      file.text.slice(0, Math.max(0, file.text.lastIndexOf(template))).replace(/[^\n]/g, '') + template,
    );
    const variables = await variablesOf(label, metadata, analysis);
    const render = compileTemplate(template, analysis.partials);
    /** A literal media path in the template is relative to the template's folder, not to the working folder. */
    const resolveMediaPath = (part: PromptMessage['content'][number]) =>
      typeof part !== 'string' &&
      typeof part.file === 'string' &&
      analysis.media.has(part.file) &&
      !/^(~|\w+:)/.test(part.file)
        ? { ...part, file: path.resolve(folder, part.file) }
        : part;
    const fill = (values: Record<string, unknown>) =>
      render(values, variables.optional).map(({ role, content }) => ({
        role,
        content: [content].flat().map(resolveMediaPath),
      }));
    return { ...metadata, label, path: file.path, stem: file.stem, notes, variables, fill };
  } catch (cause) {
    const kind = cause instanceof JustPromptError ? cause.kind : 'invalid_input';
    throw new JustPromptError(kind, `${file.path} can't be used: ${messageOf(cause).replace(/\.?$/, '.')}`, { cause });
  }
}

/** Reads a `.prompt` file, and refuses any other. */
export async function loadDotprompt(access: FileAccess, typed: string): Promise<Dotprompt> {
  const file = await readPromptFile(access, typed);
  if (file.isTemplate) return parseDotprompt(access, file);
  throw new JustPromptError('invalid_input', `${file.path} is no template: give it a name that ends in .prompt.`);
}

/** The file's name as a tool name, limited to the characters that providers accept. */
export function toolNameOf({ name, stem }: Dotprompt): string {
  return (name ?? stem)
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/[^\w-]+/g, '_')
    .slice(0, 64);
}
