import type { Dotprompt } from '../atoms/prompt-files/dotprompt.js';
import { quoted } from '../atoms/prompt-files/variables.js';
import type { Attached } from '../atoms/shared/data-types.js';
import { JustPromptError } from '../atoms/shared/errors.js';
import { compact } from '../atoms/shared/utils.js';
import { toQuestion } from '../atoms/templates/messages.js';
import type { Context } from '../engine/context.js';
import type { PromptSource } from './prompt.js';
import { type PromptOptions, toRunRequest } from './prompt.js';

/** Renders a `.prompt` file into a request. The caller's options override the file's settings. */
export async function fillPrompt(
  context: Context,
  prompt: Dotprompt,
  options: PromptOptions & { variables?: object },
): Promise<PromptSource> {
  const { label, variables, sampling, stem, path } = prompt;
  if (prompt.tools.length > 0) {
    const message = `${label} uses tools (${quoted(prompt.tools)}), which only a program can give it: use client.load.`;
    throw new JustPromptError('invalid_input', message);
  }
  const notes = [...prompt.notes, ...variables.notesOn(options.variables)];
  const own: Attached = { files: [], leftOut: [] };
  const turns = prompt.fill(variables.read(options.variables));
  const { system, messages } = await toQuestion(context.files, turns, notes, own);
  const last = messages.findLast((message) => message.role === 'user')?.parts ?? [];
  const text = last.findLast((part) => part.type === 'text')?.text ?? (system || label);
  const request = await toRunRequest(
    context,
    {
      ...options,
      text,
      system: options.system || system,
      models: options.models?.length ? options.models : prompt.models,
      schema: options.schema ?? prompt.output,
    },
    notes,
  );
  const [plain] = request.question.messages;
  // Only the attachments are taken from that request, because the text comes from the template.
  if (plain?.role === 'user') last.unshift(...plain.parts.slice(0, -1));
  const { files = [], leftOut = [] } = request.attached ?? {};
  const attached = { files: [...files, ...own.files], leftOut: [...leftOut, ...own.leftOut] };
  const question = { ...sampling, ...compact(request.question), messages };
  return { request: { ...request, kind: 'prompt_from_file', question, attached }, text, stem, path };
}
