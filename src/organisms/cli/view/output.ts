import type { Context } from '../../../engine/context.js';
import type { Screen } from './screen.js';

/** The engine's context and the two output streams, which is all that a view needs. */
export interface Output {
  context: Context;
  out: Screen;
  err: Screen;
}
