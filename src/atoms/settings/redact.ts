import { findSecrets } from './secrets.js';
import type { Settings } from './types.js';

const REDACTED = '[redacted]';

/** Removes the secrets in the settings from text. */
export interface Redactor {
  /** The secrets that can't be ordinary words, longest first. */
  secrets: readonly string[];
  /** For errors, notes and logs: replaces every secret. */
  message(text: string): string;
  /** For prompts and answers: replaces only the secrets that can't be ordinary words. */
  content(text: string): string;
  /**
   * The length of the part of a streamed text that can be stored now, without ending in the middle of a possible
   * secret.
   */
  safeLength(text: string): number;
}

/** Whether a secret is long or unusual enough not to appear in a text by chance. */
function isDistinctive(secret: string): boolean {
  return secret.length >= 16 || (secret.length >= 12 && /\d/.test(secret) && /[a-z]/i.test(secret));
}

/** A short secret is replaced only as a whole word, so that longer words that contain it stay intact. */
function redactSecret(text: string, secret: string): string {
  if (!text.includes(secret)) return text;
  if (secret.length >= 8) return text.replaceAll(secret, REDACTED);
  return text.replace(new RegExp(`(?<![a-zA-Z0-9])${secret.replace(/\W/g, '\\$&')}(?![a-zA-Z0-9])`, 'g'), REDACTED);
}

/**
 * If cutting at `end` would split a complete or partial secret, returns where that secret starts. Otherwise returns
 * `end`.
 */
function startOfSplitSecret(text: string, end: number, secret: string): number {
  for (let start = Math.max(0, end - secret.length + 1); start < end; start++) {
    if (text[start] === secret[0] && secret.startsWith(text.slice(start, start + secret.length))) return start;
  }
  return end;
}

/** Creates a redactor for all the secrets in the settings. */
export function createRedactor(settings: Settings): Redactor {
  const secrets = findSecrets(settings);
  const distinctive = secrets.filter(isDistinctive);
  return {
    secrets: distinctive,
    message: (text) => secrets.reduce(redactSecret, text),
    content: (text) => distinctive.reduce(redactSecret, text),
    /** Finds the last position at which the text can be cut without splitting a secret. */
    safeLength(text) {
      // Moving back to the start of one secret may land inside another, so this repeats until the position is stable.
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
