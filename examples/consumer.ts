// Summarises the tickets of a topic, also those that were published while this program wasn't running.
import { createClient } from 'just-prompt';
import * as z from 'zod';

const client = createClient({ store: 'shared', settings: { logLevel: 'error' } });
const summarise = client.llmFunction({ input: z.string(), prompt: 'Summarise this ticket: {{this}}' });

// Any process that shares the log could publish these.
for (const ticket of ['The invoice is wrong.', '', 'I forgot my password.']) await client.publish('tickets', ticket);

const consumer = await client.consumer<string>('summaries', { topic: 'tickets' }, { retries: 1, backoffMs: 100 });
await consumer.run(async ({ data, offset }) => {
  if (!data) throw new Error('The ticket is empty.');
  console.log(`${offset}: ${await summarise(data)}`);
  // A service would go on waiting for tickets.
  if (data.includes('password')) consumer.stop();
});

for (const { event, error } of await consumer.failed()) console.log(`Set aside ${event.offset}: ${error}`);
await client.close();
