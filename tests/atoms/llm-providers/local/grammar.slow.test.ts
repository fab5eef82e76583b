import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { HOME } from '../../../../scripts/test-models/cache.mjs';
import { startEngine } from '../../../../src/atoms/llm-providers/local/engine.js';
import { schemaGrammar } from '../../../../src/atoms/llm-providers/local/grammar/grammar.js';
import { createLogger } from '../../../../src/atoms/shared/logger.js';
import { realModelTest } from '../../../support/real-models.js';

let engine: ReturnType<typeof startEngine> | undefined;
afterAll(async () => (await engine)?.llama.dispose());

/** Says whether llama.cpp's own parser lets a text through a schema's grammar. */
async function matcher(schema) {
  engine ??= startEngine(HOME, createLogger('error', String));
  const grammar = await (await engine).llama.createGrammar({ grammar: schemaGrammar(schema) });
  return (value) => grammar._testText(typeof value === 'string' ? value : JSON.stringify(value));
}

const object = (properties, required = Object.keys(properties)) => ({ type: 'object', properties, required });
const [text, whole] = [{ type: 'string' }, { type: 'integer' }];

/** A behaviour, a schema, what it allows and what it doesn't; a string stands for JSON text. */
const CASES = [
  ['keeps the order of properties', object({ z: text, a: whole }), [{ z: '', a: 1 }], [{ a: 1, z: '' }, { z: '' }]],
  [
    'leaves out any optional property',
    object({ a: whole, b: whole, c: whole }, ['b']),
    [{ b: 1 }, { a: 1, b: 1 }, { b: 1, c: 1 }, '{"a": 1, "b": 2, "c": 3}'],
    [{}, { a: 1, c: 1 }, { b: 1, d: 1 }, '{,"b":1}', '{"b":1,}'],
  ],
  [
    'holds nested objects to their enums',
    object({ city: object({ size: { enum: ['big', 'sm"all\\', 'größer 🏙', 3, null] } }) }),
    ['big', 'sm"all\\', 'größer 🏙', 3, null].map((size) => ({ city: { size } })),
    [{ city: { size: 'huge' } }, { city: 'big' }],
  ],
  [
    'follows a $ref, also into itself',
    { $ref: '#/$defs/a~1b', $defs: { 'a/b': object({ id: whole, next: { $ref: '#/$defs/a~1b' } }, ['id']) } },
    [{ id: 1 }, { id: 1, next: { id: 2, next: { id: 3 } } }],
    [{ id: 1, next: { id: 'two' } }],
  ],
  ['takes any branch of a union', { anyOf: [whole, { type: ['boolean', 'null'] }] }, [1, true, null], ['"1"', 1.5]],
  ['joins allOf', { allOf: [object({ a: whole }), object({ b: text })] }, [{ a: 1, b: '' }], [{ a: 1 }, { b: '' }]],
  ['counts items', { items: whole, minItems: 1, maxItems: 2 }, [[1], [1, 2]], [[], [1, 2, 3], ['a']]],
  ['lays out a tuple', { prefixItems: [whole, text] }, [[1, 'a']], [['a', 1], [1]]],
  ['counts characters', { ...text, minLength: 1, maxLength: 2 }, ['"a"', '"\\n\\""'], ['""', '"abc"', '"\n"']],
  ['survives a large bound', { ...text, maxLength: 100_000 }, ['"abc"'], [1]],
  [
    'survives bounds within bounds',
    { type: 'array', maxItems: 900, items: { type: 'array', maxItems: 900, items: { ...text, maxLength: 900 } } },
    [[['a', 'b'], []]],
    [[[1]]],
  ],
  ['knows dates', { ...text, format: 'date' }, ['"2024-02-29"', '"2025-12-31"'], ['"2025-04-31"', '"today"']],
  ['holds a record to its values', { type: 'object', additionalProperties: whole }, [{}, { a: 1 }], [{ a: 'b' }]],
  ['allows any object', { type: 'object' }, [{ a: [1.5, { b: null }] }], [[], '{"a":}']],
  ['bounds a fraction', { type: 'number', minimum: 0, maximum: 1 }, [0, 0.25, 1, '1.0'], [1.5, -0.1, '01']],
  ['bounds a fraction by fractions', { type: 'number', minimum: -0.5, maximum: 2.5 }, [-0.5, 0, 2.5], [-2, 4]],
];

for (const [behaviour, schema, allowed, refused] of CASES) {
  realModelTest(`the grammar ${behaviour}`, async () => {
    const matches = await matcher(schema);
    expect(allowed.filter((value) => !matches(value))).toEqual([]);
    expect(refused.filter(matches)).toEqual([]);
  });
}

realModelTest('the grammar allows just the integers within any bounds', async () => {
  const number = fc.integer({ min: -1200, max: 1200 });
  const property = fc.asyncProperty(number, number, fc.array(number), async (one, other, samples) => {
    const [minimum, maximum] = [Math.min(one, other), Math.max(one, other)];
    const matches = await matcher({ type: 'integer', minimum, maximum });
    for (const value of [minimum - 1, minimum, maximum, maximum + 1, ...samples])
      expect(matches(value), `${value}`).toBe(value >= minimum && value <= maximum);
  });
  await fc.assert(property);
});

test('a reference that leads nowhere, or round in a circle, is refused as the schema', () => {
  for (const $ref of ['#/$defs/gone', 'other.json', '#'])
    expect(() => schemaGrammar({ $ref })).toThrow(expect.objectContaining({ kind: 'bad_request', refused: 'schema' }));
});
