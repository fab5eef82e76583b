import type { Settings } from './types.js';
import { isUnexpanded, unwrap } from './values.js';

/** A usable key and its source, or the reason that there is none. If `problem` is absent too, no variable was set. */
export type KeyReading = { key: string; variable: string; source: string } | { key?: undefined; problem?: string };

/** Whether a variable holds a provider's key. */
export function isKeyVariable(name: string): boolean {
  return /_API_KEY$|^JUST_PROMPT_PROVIDER_.+_KEY$|^HF_TOKEN$/.test(name);
}

/** Removes what often gets pasted along with a key, such as quotes, the variable's name or `Bearer`. */
export function cleanKey(value: string): string {
  const unnamed = unwrap(value)
    .replace(/\s#.*$/, '')
    .replace(/^(export\s+)?[A-Z][A-Z0-9_]*_(KEY|TOKEN)\s*=/, '');
  const bare = unwrap(unnamed)
    .replace(/^(Authorization:\s*)?Bearer(\s+|$)/i, '')
    // Users sometimes leave a placeholder's angle brackets around the real key.
    .replace(/^<(?=.*\d)([\w.-]{24,})>$/, '$1');
  // Keys contain no line breaks, so any inside one came from wrapping in a terminal or an email.
  return bare.replace(/^[\s"'`“”„‘’]+|(\\[rn]|[\s"'`“”‘’,;])+$/g, '').replace(/\s*[\r\n]\s*/g, '');
}

/** Says why a value can't be a key, as a phrase to follow the variable's name. Returns undefined if it may be one. */
export function keyProblem(value: string): string | undefined {
  const key = cleanKey(value);
  if (key === '') return 'is empty';
  if (isUnexpanded(key) || /^(\$\(.*\)$|op:\/\/)/.test(key)) return 'is a reference that was never expanded';
  if (/^(sk-)?your[-_ ].*(key|token)([-_ ]here)?$|^<.*>$|^[\w-]{0,8}(\.{3}|…)$|^sk-x{3,}$/i.test(key)) {
    return 'is still a placeholder, as in .env.sample';
  }
  if (/^[\w-]{1,20}(\.{3}|…|\*{3,})[\w-]{1,8}$/.test(key))
    return 'is shortened, as a dashboard shows it, so copy the whole key';
  if (/[^\x20-\x7e]/.test(key)) return 'holds characters that no HTTP header can carry, so copy the key again';
  return undefined;
}

/** Returns the first usable key among the variables. The `problem` text never quotes a value. */
export function readKey(settings: Settings, variables: string[]): KeyReading {
  let problem: string | undefined;
  for (const variable of variables) {
    const found = settings.variables[variable];
    if (!found) continue;
    const reason = keyProblem(found.value);
    if (!reason) return { key: cleanKey(found.value), variable, source: found.source };
    problem ??= `${variable} in ${found.source} ${reason}`;
  }
  return problem ? { problem } : {};
}
