import type { Context } from '../../../engine/context.js';
import type { Screen } from './screen.js';

/** What a view needs to print: the two screens, and the engine's context. */
export interface Output {
  context: Context;
  out: Screen;
  err: Screen;
}
