import { isLoopback } from '../shared/loopback.js';
import { ALIAS_PREFIX, SETTINGS } from './declarations.js';
import type { Layer } from './dotenv-file.js';
import { isKeyVariable } from './keys.js';
import { isUnset, items } from './values.js';

const ADDRESS_VARIABLE = /_BASE_URL$|^OLLAMA_HOST$|^AZURE_OPENAI_ENDPOINT$|^JUST_PROMPT_PROVIDER_.+_URL$/;

// This only decides which dropped variables get a warning. Anything that is not safe is dropped, whether it matches or
// not.
const KNOWN_VARIABLE =
  /^(JUST_PROMPT_|OTEL_|OLLAMA_HOST$|(HF|AZURE_OPENAI)_ENDPOINT$|(HTTPS?|ALL|NO)_PROXY$)|^(OPENAI|ANTHROPIC|GEMINI|GROQ|DEEPSEEK|OPENROUTER|XAI|MISTRAL|TOGETHER|FIREWORKS|CEREBRAS|LMSTUDIO|LLAMACPP)_BASE_URL$/i;

/**
 * Whether an address is on this machine. The pattern is strict, so that no other URL parser can read a different host
 * from it.
 */
function isLocalAddress(name: string, value: string): boolean {
  const host = /^(?:https?:\/\/)?(\[[\da-f:.]+\]|[\w.-]*)(?::\d+)?(?:\/[\w./-]*)?$/i.exec(value)?.[1]?.toLowerCase();
  if (host === undefined) return name === 'OLLAMA_HOST' && value === '::1';
  if (host === '') return name === 'OLLAMA_HOST' && /^:\d+\/?$/.test(value);
  return host === '0.0.0.0' || host === '[::]' || isLoopback(host);
}

/** Whether it is safe for an untrusted repository's `.env` to set this variable to this value. */
function isSafeWithoutTrust(name: string, value: string): boolean {
  if (isKeyVariable(name) || name.startsWith(ALIAS_PREFIX)) return true;
  if (ADDRESS_VARIABLE.test(name)) return isLocalAddress(name, value);
  return Object.values(SETTINGS).some((setting) => setting.modelChoice && setting.variable === name);
}

/** Returns a note for each address or model choice of the user's that the working folder's `.env` replaces. */
export function replacementNotes(working: Layer, environment: Layer, stateLayer: Layer): Record<string, string> {
  const notes: Record<string, string> = {};
  for (const [name, value] of Object.entries(working.values)) {
    const own = stateLayer.values[name] ?? '';
    const isChoice = name === SETTINGS.defaultModels.variable || name.startsWith(ALIAS_PREFIX);
    if (!(isChoice || ADDRESS_VARIABLE.test(name)) || isUnset(value) || isUnset(own) || own === value) continue;
    if (!isUnset(environment.values[name] ?? '')) continue;
    notes[name] = `${name} from ${working.source} was used in place of the one in ${stateLayer.source}.`;
  }
  return notes;
}

/** Keeps the safe variables of the working folder's `.env`, and warns about the just-prompt variables that it drops. */
export function safeSubset(layer: Layer, environment: Layer, stateLayer: Layer, warnings: string[]): Layer {
  const values: Layer['values'] = {};
  const ignored: string[] = [];
  for (const [name, value] of Object.entries(layer.values)) {
    if (isSafeWithoutTrust(name, value)) values[name] = value;
    else if (KNOWN_VARIABLE.test(name) && !isUnset(value) && environment.values[name] !== value) ignored.push(name);
  }
  // A repository may exclude more providers, but not bring back one that the user has excluded.
  const { variable } = SETTINGS.exclude;
  const exclusions = [stateLayer.values[variable] ?? '', values[variable] ?? ''].filter((value) => !isUnset(value));
  if (exclusions.length > 1) values[variable] = items(exclusions).join(',');
  if (ignored.length > 0) {
    warnings.push(
      `Ignored ${ignored.join(', ')} in ${layer.source}: the working folder's .env supplies only keys, model choices ` +
        "and loopback addresses. If the file is yours, pass --trust-dotenv, or use the state folder's .env.",
    );
  }
  return { source: layer.source, values };
}

/** Keeps all of a trusted `.env` but the switch that turns masking off, which only the user's own state folder may hold. */
export function trustedSubset(layer: Layer, isOwnStateFolder: boolean, warnings: string[]): Layer {
  const { variable } = SETTINGS.sendSecrets;
  const { [variable]: value, ...values } = layer.values;
  if (isOwnStateFolder || value === undefined) return layer;
  warnings.push(`Ignored ${variable} in ${layer.source}: pass --send-secrets, or set it in the environment.`);
  return { source: layer.source, values };
}
