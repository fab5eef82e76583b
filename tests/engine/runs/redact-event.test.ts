import { expect, test } from 'vitest';
import { redactEvent } from '../../../src/engine/runs/redact-event.js';

test('a field named __proto__ stays a field, and is redacted like any other', () => {
  const hide = (text) => text.replace('secret', 'hidden');
  const body = { type: 'model-answered', data: JSON.parse('{"__proto__":{"key":"secret"}}') };
  const { data } = redactEvent(body, { content: hide, message: hide });
  expect(JSON.stringify(data)).toBe('{"__proto__":{"key":"hidden"}}');
  expect(JSON.stringify(body)).toContain('secret');
});
