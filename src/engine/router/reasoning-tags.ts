/** The marks that a family of models puts around its reasoning. */
export interface ReasoningTag {
  open: string;
  close: string;
  /** True if people also ask for this tag in prompts, as a format for the answer. */
  ordinary?: boolean;
}

/** The tag that most reasoning models use. */
export const THINK: ReasoningTag = { open: '<think>', close: '</think>' };

/** The tags that reach us when a server doesn't separate the reasoning itself. */
export const REASONING_TAGS: ReasoningTag[] = [
  THINK,
  { open: '<thinking>', close: '</thinking>', ordinary: true },
  { open: '<thought>', close: '</thought>', ordinary: true },
  { open: '<reasoning>', close: '</reasoning>', ordinary: true },
  { open: '[THINK]', close: '[/THINK]' },
  { open: '◁think▷', close: '◁/think▷' },
  { open: '<seed:think>', close: '</seed:think>' },
  { open: '<|channel>thought', close: '<channel|>' },
  { open: '<|channel|>analysis<|message|>', close: '<|end|><|start|>assistant<|channel|>final<|message|>' },
];

/** Limiting the number of tags that are examined keeps the search linear in the length of the text. */
const MAX_CANDIDATES = 16;

/** Whether a model's name belongs to a family whose chat template ends with an opening tag. */
export function templateOpensThought(model: string): boolean {
  return /deepseek-r1|qwq|qwen3.*thinking/i.test(model);
}

function isOdd(text: string, mark: RegExp): boolean {
  return (text.match(mark)?.length ?? 0) % 2 === 1;
}

/** Whether the tag between these texts is something that the answer talks about, in prose or in code. */
function isMentioned(before: string, after: string): boolean {
  const line = before.slice(before.lastIndexOf('\n') + 1);
  const inCode = isOdd(before, /^[ \t]*(?:```|~~~)/gm) || isOdd(line, /`+/g) || /^(?: {4}|\t)/.test(line);
  const inString = isOdd(line, /(?<!\\)"/g) || /(?:[([/*=|“‘「]|\W')$/.test(line.slice(-2));
  const endsThought = /[.!?。}\]]$/.test(line.trimEnd());
  const followsWord = line.endsWith(' ') && line.trim() !== '' && !endsThought && !/^[{[]/.test(after);
  const isIntroduced = /[:：]$/.test(before.trimEnd());
  const sentenceGoesOn = /^(?:[.,;:!?)，。、]| +[a-z]| ?(?:标签|標籤|タグ))/.test(after);
  return inCode || inString || followsWord || isIntroduced || sentenceGoesOn;
}

/**
 * Splits a text at a closing tag that has no opening tag, which happens when the model's template has opened the
 * thought. In doubt the text is left whole.
 */
export function findLoneClose(text: string): { reasoning: string; answer: string; close: string } | undefined {
  for (const { open, close, ordinary } of REASONING_TAGS) {
    let at = ordinary ? -1 : text.indexOf(close);
    for (let tried = 0; at >= 0 && tried < MAX_CANDIDATES; tried++, at = text.indexOf(close, at + 1)) {
      const [before, after] = [text.slice(0, at), text.slice(at + close.length)];
      const isPaired = before.lastIndexOf(open) > before.lastIndexOf(close);
      if (!isPaired && after.trim() && !isMentioned(before, after))
        return { reasoning: before, answer: after.trimStart(), close };
    }
  }
  return undefined;
}
