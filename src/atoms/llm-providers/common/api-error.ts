import { isObject } from '../../schema/subschemas.js';

const MAX_MESSAGE_LENGTH = 600;

/** A provider's refusal or failure, from an HTTP status or from the middle of a stream, in any vendor's shape. */
export class ProviderApiError extends Error {
  /** The HTTP status, or the one that the body names. */
  readonly status?: number;
  /** The provider's names for the error, such as `invalid_request_error model_not_found`. */
  readonly codes: string;
  /** The request field that the provider blames. */
  readonly param: string;
  /** Google's typed details. */
  readonly details: Record<string, unknown>[];
  readonly headers?: Headers;

  /** Reads an error's body, which is text or parsed JSON. */
  constructor(body: unknown, response?: Pick<Response, 'status' | 'headers'>) {
    const fields = fieldsOf(body);
    super(messageFrom(fields));
    this.status = response?.status ?? (typeof fields.code === 'number' ? fields.code : undefined);
    this.codes = [fields.type, fields.code, fields.status].filter((code) => typeof code === 'string').join(' ');
    this.param = typeof fields.param === 'string' ? fields.param : '';
    this.details = Array.isArray(fields.details) ? fields.details.filter(isObject) : [];
    this.headers = response?.headers;
  }
}

/** Text as JSON, or undefined where it is none. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The object that describes the error, out of its wrappers. */
function fieldsOf(body: unknown): Record<string, unknown> {
  const parsed = typeof body === 'string' ? (parseJson(body) ?? body) : body;
  const outer: unknown = Array.isArray(parsed) ? parsed[0] : parsed;
  if (!isObject(outer)) return { message: String(outer ?? '') };
  return isObject(outer.error) ? outer.error : outer;
}

/** What the provider said, on one line; of a web page, the title. */
function messageFrom(fields: Record<string, unknown>): string {
  const message = fields.message ?? fields.error ?? fields.detail ?? fields;
  // OpenRouter's own message is generic, and the upstream provider's is in `metadata.raw`.
  const upstream = isObject(fields.metadata) && typeof fields.metadata.raw === 'string' ? fields.metadata.raw : '';
  const text = `${typeof message === 'string' ? message : JSON.stringify(message)} ${upstream}`.trim().slice(0, 8192);
  const page = /^<(!doctype|html)/i.test(text) && `a web page (${/<title>([^<]*)/i.exec(text)?.[1] ?? 'untitled'})`;
  const line = (page || text).replace(/\s+/g, ' ');
  // Cut between words: half of an echoed key would escape redaction.
  return line.length > MAX_MESSAGE_LENGTH
    ? `${line.slice(0, Math.max(0, line.lastIndexOf(' ', MAX_MESSAGE_LENGTH)))}…`
    : line;
}

/** The pause that the provider asked for, in milliseconds. */
export function retryAfterMs({ headers, details, message }: ProviderApiError): number | undefined {
  const header = headers?.get('retry-after') ?? '';
  const [, amount, unit] = /(?:try again|retry) in ([\d.]+)(ms|s)\b/i.exec(message) ?? [];
  const delays = [
    Number.parseFloat(headers?.get('retry-after-ms') ?? ''),
    /^[\d.]+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now(),
    Number.parseFloat(String(details.find((detail) => 'retryDelay' in detail)?.retryDelay)) * 1000,
    Number(amount) * (unit === 's' ? 1000 : 1),
  ].filter(Number.isFinite);
  // Gemini rounds `retryDelay` down and has the exact figure in its words, so the longest one counts.
  return delays.length > 0 ? Math.ceil(Math.max(0, ...delays)) : undefined;
}
