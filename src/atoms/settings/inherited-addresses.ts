import type { Layer } from './dotenv-file.js';
import { keyProblem } from './keys.js';
import { isUnset, unwrap } from './values.js';

/** The clients that read a provider's address for their own model, and the variables that show that they started us. */
const CLIENTS = [
  {
    client: 'Claude Code',
    markers: ['CLAUDECODE', 'CLAUDE_CODE_ENTRYPOINT', 'ANTHROPIC_AUTH_TOKEN'],
    providers: ['ANTHROPIC'],
  },
  { client: 'Codex', markers: ['CODEX_THREAD_ID', 'CODEX_SANDBOX'], providers: ['OPENAI'] },
  { client: 'opencode', markers: ['OPENCODE'], providers: ['ANTHROPIC', 'OPENAI'] },
  { client: 'Qwen Code', markers: ['QWEN_CODE'], providers: ['ANTHROPIC', 'OPENAI'] },
];

const VENDOR_ADDRESS = /^https:\/\/api\.(anthropic|openai)\.com(\/|$)/;

/**
 * Finds the addresses that a client set for itself, and to which a key from a `.env` file would otherwise be sent.
 * Returns a note for each, by the name of its variable.
 */
export function findInheritedAddresses(environment: Layer, files: Layer[]): Record<string, string> {
  const notes: Record<string, string> = {};
  const given = (layer: Layer, name: string) => (isUnset(layer.values[name] ?? '') ? undefined : layer.values[name]);
  for (const { client, markers, providers } of CLIENTS) {
    if (!markers.some((marker) => given(environment, marker))) continue;
    for (const provider of providers) {
      const variable = `${provider}_BASE_URL`;
      const address = unwrap(given(environment, variable) ?? '');
      const isChosen = files.some((file) => unwrap(given(file, variable) ?? '') === address);
      if (!address || isChosen || VENDOR_ADDRESS.test(address)) continue;
      const [keySource] = [`JUST_PROMPT_PROVIDER_${provider}_KEY`, `${provider}_API_KEY`].flatMap((name) =>
        [environment, ...files].filter((layer) => !keyProblem(layer.values[name] ?? '')),
      );
      if (!keySource || keySource === environment) continue;
      notes[variable] =
        `${variable} in the environment was not used: it seems to be ${client}'s own, and the key is from ` +
        `${keySource.source}. To send the key to that address, set JUST_PROMPT_PROVIDER_${provider}_URL to it.`;
    }
  }
  return notes;
}
