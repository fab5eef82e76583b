import { expect, test } from 'vitest';
import { estimatePartTokens, estimateTextTokens, estimateTokens } from '../../../src/atoms/shared/tokens.js';

// The counts are those of OpenAI's o200k_base tokenizer.
test.each([
  ['prose', 'The committee met on Tuesday, and postponed its decision until the spring.', 14],
  ['code', 'function sumOf(items) {\n  return items.reduce((a, b) => a + b.unitPrice, 0);\n}\n', 26],
  ['Chinese', '今天天气很好，我们打算下午去公园散步，然后回家做饭。', 19],
  ['a table of numbers', '1024,79193.10,2025-03-15\n1025,87112.41,2025-03-16\n', 30],
])('%s is estimated within a third of its real count', (_kind, text, real) => {
  expect(Math.abs(estimateTextTokens(text) / real - 1)).toBeLessThan(1 / 3);
});

test('a PDF counts by its pages, and an image not by its bytes', () => {
  const file = (mediaType, text) => ({ type: 'file', mediaType, data: Buffer.from(text).toString('base64') });
  const pdf = (pages) => file('application/pdf', `%PDF-1.7 <</Type /Pages>> ${'<</Type/Page>>'.repeat(pages)}`);
  expect(estimatePartTokens(pdf(6))).toBe(3 * estimatePartTokens(pdf(2)));
  expect(estimatePartTokens(file('image/png', 'x'.repeat(1e6)))).toBeLessThan(2000);
});

test('the system prompt, tools, schema and every kind of turn count', () => {
  const text = 'word '.repeat(1000);
  const tokens = estimateTokens({
    system: text,
    tools: [{ name: 'a', description: text, parameters: {} }],
    schema: { description: text },
    messages: [
      { role: 'user', parts: [{ type: 'text', text }] },
      { role: 'assistant', text, toolCalls: [{ id: '1', name: 'a', arguments: text }] },
      { role: 'tool', results: [{ id: '1', name: 'a', content: text }] },
    ],
  });
  expect(Math.floor(tokens / 1000)).toBe(7);
});
