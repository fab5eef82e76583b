import { unescape as unescapePercents } from 'node:querystring';
import type { Settings } from '../settings/types.js';
import { unwrap } from '../settings/values.js';

/** Where spans go, and what they may hold. */
export interface TracingOptions {
  url: string;
  headers: Headers;
  json: boolean;
  resource: Record<string, string>;
  /** True when the user asked for prompts and answers in the spans. */
  content: boolean;
}

/** Parses a comma-separated list of `name=value` with percent escapes. */
function pairs(list = ''): [string, string][] {
  return list.split(',').flatMap((item) => {
    const [, name, value] = /^\s*([^=\s]+)\s*=(.*)$/s.exec(item) ?? [];
    return name && value !== undefined ? [[name, unescapePercents(value.trim())]] : [];
  });
}

/** Reads the standard OpenTelemetry variables. Errors name the variable, but never quote its value. */
export function readTracingOptions({ variables }: Pick<Settings, 'variables'>): TracingOptions {
  const read = (name: string) => variables[name] && unwrap(variables[name].value);
  /** Returns the name of the variable for traces if it is set, or else the name of the general one. */
  const nameOf = (part: string) =>
    `OTEL_EXPORTER_OTLP_${read(`OTEL_EXPORTER_OTLP_TRACES_${part}`) ? 'TRACES_' : ''}${part}`;

  const protocol = read(nameOf('PROTOCOL'))?.toLowerCase() ?? 'http/protobuf';
  if (protocol !== 'http/protobuf' && protocol !== 'http/json') {
    throw new Error(`set ${nameOf('PROTOCOL')} to http/protobuf or http/json, and use the collector's HTTP port`);
  }
  const endpoint = read(nameOf('ENDPOINT')) ?? '';
  if (!/^https?:\/\//i.test(endpoint) || !URL.canParse(endpoint)) {
    throw new Error(`set ${nameOf('ENDPOINT')} to a URL, such as http://localhost:4318`);
  }
  const url = new URL(endpoint);
  if (!nameOf('ENDPOINT').includes('TRACES')) url.pathname = url.pathname.replace(/(\/v1\/traces)?\/*$/, '/v1/traces');

  const headers = new Headers();
  if (url.username || url.password) {
    const credentials = unescapePercents(`${url.username}:${url.password}`);
    headers.set('authorization', `Basic ${Buffer.from(credentials).toString('base64')}`);
    url.username = url.password = '';
  }
  for (const variable of ['OTEL_EXPORTER_OTLP_HEADERS', nameOf('HEADERS')]) {
    const given = pairs(read(variable));
    const valid = given.every(([name, value]) => /^[\w-]+$/.test(name) && /^[ -~]*$/.test(value));
    if (!valid || (read(variable) && given.length === 0)) throw new Error(`write ${variable} as name=value,name=value`);
    for (const [name, value] of given) headers.set(name, value);
  }
  const json = protocol === 'http/json';
  headers.set('content-type', json ? 'application/json' : 'application/x-protobuf');

  const resource = Object.fromEntries(pairs(read('OTEL_RESOURCE_ATTRIBUTES')));
  resource['service.name'] = read('OTEL_SERVICE_NAME') ?? resource['service.name'] ?? 'just-prompt';
  const capture = read('OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT') ?? '';
  return { url: url.href, headers, json, resource, content: /^(true|span_only|span_and_event)$/i.test(capture) };
}
