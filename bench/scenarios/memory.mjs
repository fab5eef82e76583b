import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { product } from '../support/contenders.mjs';
import { whileRunning } from '../support/mcp.mjs';
import { peakMemoryOf } from '../support/measure.mjs';
import { order } from '../support/orders.mjs';
import { codeLines } from '../support/sample-code.mjs';

/** The largest prompt that a file may hold, less room for the order. */
const BYTES = 20 * 2 ** 20 - 1000;

/** The call for each way to send a prompt, which is also in `file`. */
const WAYS = {
  text: (text) => ({ name: 'prompt', given: { text } }),
  'a file': (_, file) => ({ name: 'prompt_from_file', given: { file } }),
  'an attachment': (_, file) => ({ name: 'prompt', given: { text: 'Is it right?', files: [file] } }),
};

/** The peak of a server of its own, which sends three different prompts to six models each. */
function peakOf(bench, way, code) {
  return whileRunning([product(bench)], async ([{ server, cwd, models, callOf }]) => {
    const file = join(cwd, 'prompt.md');
    // Ollama is not sent a prompt that exceeds the model's window.
    const asked = models.map((model) => (model.startsWith('ollama:') ? 'ollama:endless' : model));
    for (let call = 0; call < 3; call++) {
      const { text: head, check } = order();
      writeFileSync(file, head + code);
      const { name, given } = WAYS[way](head + code, file);
      const result = await server.request('tools/call', { name, arguments: { ...callOf(undefined, asked), ...given } });
      check(result.content[0].text, asked.length);
    }
    return peakMemoryOf(server.pid);
  });
}

/** How much memory the largest prompts take. */
export default async function* memory(bench) {
  const plain = codeLines(BYTES / 30)
    .join('\n')
    .slice(0, BYTES);
  // One character outside Latin-1 makes V8 keep the whole string in two bytes a character.
  for (const [code, remark] of [
    [plain, ''],
    [`${plain}→`, ', with one wide character'],
  ]) {
    for (const way of Object.keys(WAYS)) {
      const values = { product: await peakOf(bench, way, code) };
      const measure = `Peak memory, 20 MiB to six models three times, as ${way}${remark}`;
      yield { measure, unit: 'MiB', values, must: 250, aim: 150 };
    }
  }
}
