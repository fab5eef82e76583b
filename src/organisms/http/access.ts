import { createHash } from 'node:crypto';
import type { MiddlewareHandler } from 'hono';
import type { Token } from '../../atoms/settings/http-settings.js';
import { hostnameOf } from '../../atoms/settings/values.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { isLoopback } from '../../atoms/shared/loopback.js';
import { shorten } from '../../atoms/shared/utils.js';
import type { Context } from '../../engine/context.js';
import { HttpError } from './errors.js';
import type { Env } from './types.js';

/** Refuses a `Host` or an `Origin` that is foreign, which is how a web page would reach a server on this machine. */
export function checkHosts(allowed: string[]): MiddlewareHandler<Env> {
  /** Refuses one header's value. */
  const check = (header: string, value: string, name: string | undefined) => {
    if (name && (isLoopback(name) || allowed.includes(name))) return;
    const step = name ? ` If the name is yours, start the server with --allow-host ${shorten(name, 100)}.` : '';
    throw new JustPromptError('denied', `The ${header} "${shorten(value, 100)}" is not allowed.${step}`);
  };
  return ({ env }, next) => {
    const { host = '', origin } = env.incoming.headers;
    check('Host', host, hostnameOf(host));
    // An origin always has a scheme, but for the `null` of a sandboxed page.
    if (origin !== undefined) check('Origin', origin, origin.includes('://') ? hostnameOf(origin) : undefined);
    return next();
  };
}

/** What a secret is looked up by, so that the time of a look-up says nothing of the secret. */
function digestOf(secret: string): string {
  return createHash('sha256').update(secret).digest('base64');
}

/** Demands a bearer token where there are any, and gives the request the engine as its caller sees it. */
export function identify(shared: Context, tokens: Token[]): MiddlewareHandler<Env> {
  const names = new Map(tokens.map(({ name, secret }) => [digestOf(secret), name]));
  /** The name that a header's token belongs to. */
  const ownerOf = (authorization = '') => {
    const secret = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
    const name = secret && names.get(digestOf(secret));
    if (name) return name;
    const problem = secret ? 'The token is not known here' : 'This server needs a token';
    throw new HttpError(401, `${problem}: send "Authorization: Bearer SECRET", without the name before the secret.`, {
      code: 'invalid_api_key',
      headers: { 'www-authenticate': 'Bearer realm="just-prompt"' },
    });
  };
  return (exchange, next) => {
    const { authorization, traceparent } = exchange.env.incoming.headers;
    exchange.set('context', {
      ...shared,
      owner: names.size > 0 ? ownerOf(authorization) : undefined,
      traceparent: typeof traceparent === 'string' ? traceparent : undefined,
    });
    return next();
  };
}
