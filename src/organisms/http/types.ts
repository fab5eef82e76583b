import type { HttpBindings } from '@hono/node-server';
import type { Hono, Context as HonoContext } from 'hono';
import type { Context } from '../../engine/context.js';
import type { BodyReader } from './body-reader.js';

/** What a route receives: Node's request and response and, after the token check, the caller's context. */
export interface Env {
  Bindings: HttpBindings;
  Variables: { context: Context; bodies: BodyReader };
}

/** The Hono app that holds the server's routes. */
export type App = Hono<Env>;

/** One request and its response. */
export type Exchange = HonoContext<Env>;
