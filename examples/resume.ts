// Kill this program at any moment and run it again: it goes on from its last finished step.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createClient, tool } from 'just-prompt';

const countCrates = tool({
  name: 'count_crates',
  description: 'Counts the crates in the warehouse',
  execute() {
    console.log('Counting');
    return 42;
  },
});

const client = createClient({ store: 'shared' });
const stocktake = client.llmFunction({ prompt: 'How many crates are there?', tools: [countCrates] });

const ID_FILE = 'stocktake.run-id';
const run = () =>
  stocktake.run(undefined, {
    resume: existsSync(ID_FILE) ? readFileSync(ID_FILE, 'utf8') : undefined,
    onStart: (runId) => existsSync(ID_FILE) || writeFileSync(ID_FILE, runId),
  });

const first = await run();
// The run has ended, so this asks no model and runs no tool.
const second = await run();
console.log(`Same answer: ${first.value === second.value}. Tokens: ${second.usage?.inputTokens ?? 'none'}.`);
await client.close();
