import { readJson } from '../../request.js';
import type { Exchange } from '../../types.js';
import { EventStream } from '../event-stream.js';
import { serve } from '../serve.js';
import { ResponseEventFormat } from './event-format.js';
import { readResponseRequest } from './request.js';
import { toResponse } from './response.js';

/** Handles `POST /v1/responses`. */
export async function createResponse(exchange: Exchange): Promise<Response> {
  const request = await readResponseRequest(exchange.var.context, await readJson(exchange));
  const { outgoing } = exchange.env;
  const stream = request.stream ? new EventStream(outgoing, request, new ResponseEventFormat(request)) : undefined;
  return serve(exchange, request, (outcome) => toResponse(request, outcome), stream);
}
