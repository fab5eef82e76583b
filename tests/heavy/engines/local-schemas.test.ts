import { expect } from 'vitest';
import * as z from 'zod';
import { setupKeyless } from '../../support/keyless.js';
import { realModelTest, SMOL } from '../../support/real-models.js';

realModelTest(
  '20 of 20 sampled answers fit a nested schema with enums and a $ref, each at the first attempt',
  async () => {
    const size = z.enum(['small', 'large']);
    const place = z.strictObject({ name: z.string().meta({ maxLength: 12 }), size });
    const Trip = z.strictObject({ by: z.enum(['train', 'boat']), route: z.strictObject({ from: place, to: place }) });
    const schema = z.toJSONSchema(Trip, { reused: 'ref' });
    expect(JSON.stringify(schema)).toContain('"$ref"');

    const { call } = await setupKeyless({ models: [SMOL] });
    const { structuredContent } = await call(
      'prompt',
      { text: 'Plan a trip.', schema, temperature: 1, models_prefixed_by_provider: Array(20).fill(`local:${SMOL}`) },
      { timeout: 900_000 },
    );
    const { responses, results } = structuredContent;
    expect(results.map(({ data }) => Trip.parse(data))).toEqual(responses.map((text) => JSON.parse(text)));
    expect(results).toHaveLength(20);
    // A repair would have sent a longer prompt.
    expect(new Set(results.map(({ usage }) => usage.input_tokens)).size).toBe(1);
    expect(results.flatMap(({ notes }) => notes ?? [])).toEqual([]);
    expect(new Set(responses).size).toBeGreaterThan(1);
  },
  900_000,
);
