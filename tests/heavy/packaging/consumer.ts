// A user's program, which npm.test.ts type-checks and runs outside the checkout.
import { createClient, type Outcome, serve, tool } from 'just-prompt';
import * as z from 'zod';

type Same<One, Other> = (<T>() => T extends One ? 1 : 2) extends <T>() => T extends Other ? 1 : 2 ? true : false;
const is =
  <Wanted>() =>
  <Given>(_value: Given, _same: Same<Given, Wanted>) => {};

const client = createClient();
const input = z.object({ city: z.string(), days: z.number().default(2) });
const weather = tool({ name: 'weather', input, execute: ({ days }) => ({ sunny: days.toFixed() }), pick: ['sunny'] });
const plan = client.llmFunction({
  input,
  output: z.object({ stops: z.array(z.string()), letters: z.string().transform((text) => text.length) }),
  prompt: ({ city, days }) => `Plan ${days.toFixed()} days in ${city}.`,
  tools: [weather],
});
type Itinerary = { stops: string[]; letters: number };

interface Letter {
  text: string;
}

/** Never called: a program that emits declarations must be able to write these types down. */
export async function inferred(letter: Letter, signal?: AbortSignal) {
  const loaded = await client.load('translate.prompt');
  const run = await client.promptFromFile({ file: 'a.prompt', variables: letter, models: ['o:a'] as const, signal });
  const level = tool({
    name: 'level',
    output: z.object({ is: z.enum(['low', 'high']), at: z.array(z.number()) }),
    execute: async () => ({ is: 'low', at: [1] }),
  });
  const { statuses } = await client.listProviders();
  return [
    loaded,
    loaded.stream(letter, { signal }),
    await loaded.render(),
    run,
    run.results[0]?.error,
    statuses,
    level,
  ] as const;
}

/** Never called: only the compiler reads it. */
export async function types() {
  is<Itinerary>()(await plan({ city: 'Lyon' }), true);
  is<Outcome<Itinerary>[]>()(await plan.map([{ city: 'Lyon' }]), true);
  is<string>()(await client.llmFunction({ prompt: 'Hi' })(), true);
  is<unknown>()(await client.llmFunction({ prompt: 'Hi', output: { type: 'boolean' } })(), true);
  is<boolean>()(
    await client.workflow({ description: 'x', input, output: z.boolean(), tools: [plan] })({ city: 'x' }),
    true,
  );
  for await (const partial of plan.stream({ city: 'Lyon' })) is<string[] | undefined>()(partial.stops, true);
  for await (const { letters } of plan.stream({ city: 'Lyon' })) is<string | number | undefined>()(letters, true);
  for await (const item of client.llmFunction({ prompt: 'x', output: z.array(z.int()) }).stream())
    is<number>()(item, true);
  client.subscribe('tool-called', (event) => is<string>()(event.call.name, true));
  client.subscribe('*', (event) => event.type === 'text' && is<string>()(event.text, true));
  const answered = await client.prompt({ text: 'Hi' });
  const estimated = await client.prompt({ text: 'Hi', dryRun: true });
  is<true>()(estimated.dryRun, true);
  is<typeof answered>()(await client.prompt(JSON.parse('{}')), true);
  const either = await client.prompt({ text: 'Hi', dryRun: Math.random() > 0.5 });
  is<typeof answered | typeof estimated>()(either, true);
  const stub: typeof client.prompt = async ({ text }) => ({ ...answered, responses: [text] });
  is<Awaited<ReturnType<typeof stub>>>()(answered, true);
  await serve({ settings: { wait: 20, maxResultChars: 9000 } });
  // @ts-expect-error The city is no text.
  await plan({ city: 3 });
  // @ts-expect-error The input is missing.
  await plan();
  // @ts-expect-error The example's output doesn't fit.
  client.llmFunction({ input, output: z.boolean(), examples: [{ input: { city: 'x' }, output: 'yes' }] });
  // @ts-expect-error The result has no such field.
  tool({ name: 'x', execute: () => ({ a: 1 }), pick: ['b'] });
  // @ts-expect-error The result doesn't fit the output schema.
  tool({ name: 'x', output: z.number(), execute: () => 'one' });
  // @ts-expect-error There is no such event.
  client.subscribe('txt', () => {});
}

console.log(JSON.stringify(await plan({ city: 'Lyon' })));
