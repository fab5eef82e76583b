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

/** Rejects an unknown `Host` or `Origin` header, so that a web page can't reach a server on this machine. */
export function checkHosts(allowed: string[]): MiddlewareHandler<Env> {
  const check = (header: string, value: string, name: string | undefined) => {
    if (name && (isLoopback(name) || allowed.includes(name))) return;
    const step = name ? ` If the name is yours, start the server with --allow-host ${shorten(name, 100)}.` : '';
    throw new JustPromptError('denied', `The ${header} "${shorten(value, 100)}" is not allowed.${step}`);
  };
  return ({ env }, next) => {
    const { host = '', origin } = env.incoming.headers;
    check('Host', host, hostnameOf(host));
    // An origin always has a scheme, except for the `null` that a sandboxed page sends.
    if (origin !== undefined) check('Origin', origin, origin.includes('://') ? hostnameOf(origin) : undefined);
    return next();
  };
}

/** Tokens are looked up by their hash, so that the lookup's timing reveals nothing about the secret. */
function digestOf(secret: string): string {
  return createHash('sha256').update(secret).digest('base64');
}

/** Requires a bearer token if any are configured, and gives the request a context that belongs to the token's owner. */
export function authenticate(shared: Context, tokens: Token[]): MiddlewareHandler<Env> {
  const names = new Map(tokens.map(({ name, secret }) => [digestOf(secret), name]));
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
