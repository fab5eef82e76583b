import { expect, test } from 'vitest';
import { CALLER, TRACE, traced } from './traced.js';

test.each([
  { OTEL_EXPORTER_OTLP_ENDPOINT: undefined },
  { OTEL_EXPORTER_OTLP_ENDPOINT: '' },
  { OTEL_SDK_DISABLED: 'TRUE' },
  { OTEL_TRACES_EXPORTER: 'none' },
])('there is no tracing with %o', async (env) => {
  expect((await traced(() => env)).tracing).toBeUndefined();
});

test('spans leave as protobuf by default, with no need for a close', async () => {
  const { begin, requests } = await traced(() => ({ OTEL_EXPORTER_OTLP_PROTOCOL: undefined }));
  begin('run', { traceparent: `00-${TRACE}-${CALLER}-01` }).answer();
  await expect.poll(() => requests).toHaveLength(1);
  expect(requests[0]).toMatchObject({ path: '/v1/traces', headers: { 'content-type': 'application/x-protobuf' } });
  // A span's first field is its trace, and its fourth its parent.
  expect(requests[0].body.toString('hex')).toMatch(new RegExp(`0a10${TRACE}1208.{16}2208${CALLER}`));
});

test.each([
  ['OTEL_EXPORTER_OTLP_ENDPOINT', '/otlp/', '/otlp/v1/traces'],
  ['OTEL_EXPORTER_OTLP_ENDPOINT', '/v1/traces', '/v1/traces'],
  ['OTEL_EXPORTER_OTLP_TRACES_ENDPOINT', '/spans', '/spans'],
])('%s ending in %s sends to %s', async (variable, ending, path) => {
  const { begin, tracing, requests } = await traced((url) => ({ [variable]: url + ending }));
  begin().answer();
  await tracing.close();
  expect(requests.map((request) => request.path)).toEqual([path]);
});

test('headers, credentials and the resource come from the standard variables', async () => {
  const { begin, tracing, requests, spans } = await traced((url) => ({
    OTEL_EXPORTER_OTLP_ENDPOINT: url.replace('//', '//me:p%40ss@'),
    OTEL_EXPORTER_OTLP_HEADERS: 'x-team=a%20b==, x-set=general',
    OTEL_EXPORTER_OTLP_TRACES_HEADERS: 'x-set=traces',
    OTEL_RESOURCE_ATTRIBUTES: 'service.name=beaten,region=eu',
    OTEL_SERVICE_NAME: 'gateway',
  }));
  begin().answer();
  await tracing.close();
  const authorization = `Basic ${btoa('me:p@ss')}`;
  expect(requests[0].headers).toMatchObject({ 'x-team': 'a b==', 'x-set': 'traces', authorization });
  expect(spans[0].resource).toMatchObject({ 'service.name': 'gateway', region: 'eu' });
});

test.each([
  ['OTEL_EXPORTER_OTLP_PROTOCOL', 'grpc'],
  ['OTEL_EXPORTER_OTLP_ENDPOINT', 'no address'],
  ['OTEL_EXPORTER_OTLP_HEADERS', 'Authorization: Bearer secret'],
])('a wrong %s turns tracing off, with one warning that names it', async (variable, value) => {
  const { begin, tracing, requests, warnings } = await traced(() => ({ [variable]: value }));
  begin().answer();
  await tracing.close();
  expect([requests, warnings]).toEqual([[], [expect.stringContaining(variable)]]);
  expect(warnings[0]).not.toContain(value);
});

test('a busy collector gets the batch again', async () => {
  const { begin, spans, warnings } = await traced(undefined, (count) => (count === 1 ? 503 : 200));
  begin().answer();
  await expect.poll(() => spans).toHaveLength(3);
  expect(warnings).toEqual([]);
});

test('a collector that refuses costs one warning, and gets later spans', async () => {
  const { begin, requests, spans, warnings } = await traced(undefined, (count) => (count < 3 ? 401 : 200));
  for (const count of [1, 2, 3]) {
    begin(`run${count}`).answer();
    await expect.poll(() => requests).toHaveLength(count);
  }
  expect([spans.length, warnings]).toEqual([3, [expect.stringContaining('HTTP 401')]]);
});

test('a silent collector neither holds up the close nor lets spans pile up', async () => {
  const { begin, tracing, warnings } = await traced(undefined, () => undefined);
  for (let run = 0; run < 2000; run++) begin(`run${run}`).answer();
  await tracing.close();
  expect(warnings).toEqual([expect.stringContaining('too slow')]);
});
