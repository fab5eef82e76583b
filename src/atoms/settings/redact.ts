import { findSecrets } from './secrets.js';
import type { Settings } from './types.js';

const REDACTED = '[redacted]';

/** Takes the settings' secrets out of text. */
export interface Redactor {
  /** For errors, notes and logs: replaces every secret. */
  message(text: string): string;
  /** For prompts and answers: replaces only the secrets that can't be ordinary words. */
  content(text: string): string;
  /** How much of a growing text can be stored now, without ending inside what may become a secret. */
  safeLength(text: string): number;
}

/** Whether a secret is too long or too odd to turn up in a text by chance. */
function isDistinctive(secret: string): boolean {
  return secret.length >= 16 || (secret.length >= 12 && /\d/.test(secret) && /[a-z]/i.test(secret));
}

/** Replaces one secret; a short one only as a whole word, so that it doesn't eat parts of others. */
function redactSecret(text: string, secret: string): string {
  if (!text.includes(secret)) return text;
  if (secret.length >= 8) return text.replaceAll(secret, REDACTED);
  return text.replace(new RegExp(`(?<![a-zA-Z0-9])${secret.replace(/\W/g, '\\$&')}(?![a-zA-Z0-9])`, 'g'), REDACTED);
}

/** Where a secret begins, whole or unfinished, that a cut at `end` would split; else `end`. */
function startOfSplitSecret(text: string, end: number, secret: string): number {
  for (let start = Math.max(0, end - secret.length + 1); start < end; start++) {
    if (text[start] === secret[0] && secret.startsWith(text.slice(start, start + secret.length))) return start;
  }
  return end;
}

/** The one place that knows the secrets. */
export function createRedactor(settings: Settings): Redactor {
  const secrets = findSecrets(settings);
  const distinctive = secrets.filter(isDistinctive);
  return {
    message: (text) => secrets.reduce(redactSecret, text),
    content: (text) => distinctive.reduce(redactSecret, text),
    /** Finds the last place at which a cut splits no secret. */
    safeLength(text) {
      // Moving back from one secret's beginning may land inside another, or inside a whole one of the same.
      for (let end = text.length; ; ) {
        const earlier = distinctive.reduce(
          (least, secret) => Math.min(least, startOfSplitSecret(text, end, secret)),
          end,
        );
        if (earlier === end) return end;
        end = earlier;
      }
    },
  };
}
