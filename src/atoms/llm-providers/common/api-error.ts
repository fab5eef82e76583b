import { isObject } from '../../schema/subschemas.js';

const MAX_MESSAGE_LENGTH = 600;

/**
 * An error reported by a provider's API, in an HTTP error response or mid-stream. It reads every vendor's error format.
 */
export class ProviderApiError extends Error {
  /** The HTTP status, or the status given in the body if the error arrived mid-stream. */
  readonly status?: number;
  /** The provider's error codes joined by spaces, such as `invalid_request_error model_not_found`. */
  readonly codes: string;
  /** The request field that the provider says is wrong. */
  readonly param: string;
  /** The structured error details that Google sends. */
  readonly details: Record<string, unknown>[];
  readonly headers?: Headers;

  /** The body may be text or parsed JSON. */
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

/** Parses JSON, and returns undefined if the text is not valid JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Unwraps the error object, which vendors may nest in an array or under `error`. */
function fieldsOf(body: unknown): Record<string, unknown> {
  const parsed = typeof body === 'string' ? (parseJson(body) ?? body) : body;
  const outer: unknown = Array.isArray(parsed) ? parsed[0] : parsed;
  if (!isObject(outer)) return { message: String(outer ?? '') };
  return isObject(outer.error) ? outer.error : outer;
}

/** Returns the provider's message on one line. For an HTML page, it returns the page title. */
function messageFrom(fields: Record<string, unknown>): string {
  const message = fields.message ?? fields.error ?? fields.detail ?? fields;
  // OpenRouter's own message is generic, and the upstream provider's message is in `metadata.raw`.
  const upstream = isObject(fields.metadata) && typeof fields.metadata.raw === 'string' ? fields.metadata.raw : '';
  const text = `${typeof message === 'string' ? message : JSON.stringify(message)} ${upstream}`.trim().slice(0, 8192);
  const page = /^<(!doctype|html)/i.test(text) && `a web page (${/<title>([^<]*)/i.exec(text)?.[1] ?? 'untitled'})`;
  const line = (page || text).replace(/\s+/g, ' ');
  // Truncate between words, because a partial API key echoed in the message would not be redacted.
  return line.length > MAX_MESSAGE_LENGTH
    ? `${line.slice(0, Math.max(0, line.lastIndexOf(' ', MAX_MESSAGE_LENGTH)))}…`
    : line;
}

/** Returns how long the provider asked us to wait before retrying, in milliseconds. */
export function retryAfterMs({ headers, details, message }: ProviderApiError): number | undefined {
  const header = headers?.get('retry-after') ?? '';
  const [, amount, unit] = /(?:try again|retry) in ([\d.]+)(ms|s)\b/i.exec(message) ?? [];
  const delays = [
    Number.parseFloat(headers?.get('retry-after-ms') ?? ''),
    /^[\d.]+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now(),
    Number.parseFloat(String(details.find((detail) => 'retryDelay' in detail)?.retryDelay)) * 1000,
    Number(amount) * (unit === 's' ? 1000 : 1),
  ].filter(Number.isFinite);
  // Gemini rounds `retryDelay` down and gives the exact delay in its message, so the longest value is used.
  return delays.length > 0 ? Math.ceil(Math.max(0, ...delays)) : undefined;
}
