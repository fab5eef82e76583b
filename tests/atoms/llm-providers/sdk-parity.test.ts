import { FunctionCallingConfigMode, GoogleGenAI, ThinkingLevel } from '@google/genai/web';
import { expect, test } from 'vitest';
import { atom, IMAGE, WEATHER } from './support.js';

const signal = new AbortController().signal;
const messages = [{ role: 'user', parts: [{ type: 'text', text: 'Hi' }, IMAGE] }];

async function drain(events) {
  for await (const _ of events);
}

test('a prompt names the same version of the API as the SDK of Anthropic does', async () => {
  const { loopback, provider } = await atom('anthropic');
  await provider.listModels(signal);
  const version = loopback.requests[0].headers['anthropic-version'];
  await drain(provider.prompt({ model: 'claude-sonnet-5', messages }, signal));
  expect(version).toMatch(/^\d{4}-/);
  expect(new Set(loopback.requests.map(({ headers }) => headers['anthropic-version']))).toEqual(new Set([version]));
});

test('a prompt with every setting has the path and the body that the SDK of Gemini gives it', async () => {
  const { loopback, provider } = await atom('gemini');
  const model = 'gemini-3.5-flash';
  const { name, description, parameters: schema } = WEATHER;
  const sampling = { temperature: 0.5, topP: 0.9, seed: 7 };
  const settings = { ...sampling, system: 'Be brief', maxTokens: 99, stop: ['END'], reasoning: { effort: 'low' } };
  await drain(
    provider.prompt({ model, messages, ...settings, schema, tools: [WEATHER], toolChoice: { name } }, signal),
  );

  const httpOptions = { baseUrl: loopback.env.GEMINI_BASE_URL };
  const { models } = new GoogleGenAI({ apiKey: loopback.env.GEMINI_API_KEY, httpOptions });
  const parts = [{ text: 'Hi' }, { inlineData: { mimeType: IMAGE.mediaType, data: IMAGE.data } }];
  const config = {
    ...sampling,
    systemInstruction: 'Be brief',
    maxOutputTokens: 99,
    stopSequences: ['END'],
    responseMimeType: 'application/json',
    responseJsonSchema: schema,
    thinkingConfig: { includeThoughts: true, thinkingLevel: ThinkingLevel.LOW },
    tools: [{ functionDeclarations: [{ name, description, parametersJsonSchema: schema }] }],
    toolConfig: { functionCallingConfig: { mode: FunctionCallingConfigMode.ANY, allowedFunctionNames: [name] } },
  };
  await drain(await models.generateContentStream({ model, contents: [{ role: 'user', parts }], config }));

  const [ours, theirs] = loopback.generations.map(({ path, body }) => ({ path, body }));
  expect(ours).toEqual(theirs);
});
