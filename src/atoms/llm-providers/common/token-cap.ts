import { tokenBounds } from '../../shared/tokens.js';
import type { ModelDetails, ModelRequest } from '../types.js';

/** What Groq and Together allow when a request has no cap. */
const VENDOR_DEFAULT_CAP = 2048;
/** Used when the vendor's list doesn't have the model. */
const UNLISTED_MODEL_CAP = 8192;
/** Used when the list gives a window but no output limit. */
const UNKNOWN_OUTPUT_CAP = 32_768;

/** Lowers a cap to what the model has said that it takes. Without a cap, that limit becomes the cap. */
export function withinRefusedCap(cap: number | undefined, request: ModelRequest): number | undefined {
  const { maxTokens, tokensPerMinute } = request.adjustments ?? {};
  if (maxTokens) return Math.min(cap ?? maxTokens, maxTokens);
  if (!tokensPerMinute || !cap || request.maxTokens) return cap;
  // The estimate is an upper bound, so it must not squeeze the answer. A cap that is too high is refused for free.
  return Math.min(cap, Math.max(VENDOR_DEFAULT_CAP, tokensPerMinute - tokenBounds(request).max));
}

/** Chooses a cap that fits the model and the prompt, for a vendor whose own default would cut answers short. */
export function fittingCap(
  request: ModelRequest,
  { contextWindow: window, maxOutputTokens: output }: ModelDetails,
): number | undefined {
  if (!window) return output ?? UNLISTED_MODEL_CAP;
  const room = window - tokenBounds(request).max;
  return room > VENDOR_DEFAULT_CAP ? Math.min(room, output ?? UNKNOWN_OUTPUT_CAP) : undefined;
}
