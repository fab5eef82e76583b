import { readJson } from '../request.js';
import type { Exchange } from '../types.js';
import { readChatRequest } from './chat-request.js';
import { ChunkFormat } from './chunk-format.js';
import { toCompletion } from './completion.js';
import { EventStream } from './event-stream.js';
import { serve } from './serve.js';

/** Handles `POST /v1/chat/completions`. */
export async function chatCompletions(exchange: Exchange): Promise<Response> {
  const request = readChatRequest(await readJson(exchange));
  const stream = request.stream ? new EventStream(exchange.env.outgoing, request, new ChunkFormat(request)) : undefined;
  return serve(exchange, request, (outcome) => toCompletion(outcome, request.legacyFunctions), stream);
}
