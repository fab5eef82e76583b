import type { HttpBindings } from '@hono/node-server';
import type { Hono, Context as HonoContext } from 'hono';
import type { Context } from '../../engine/context.js';
import type { Bodies } from './bodies.js';

/** What a route gets: Node's own request and response, and, behind the token check, the engine as its caller sees it. */
export interface Env {
  Bindings: HttpBindings;
  Variables: { context: Context; bodies: Bodies };
}

/** The server's routes. */
export type App = Hono<Env>;

/** One request and its response. */
export type Exchange = HonoContext<Env>;
