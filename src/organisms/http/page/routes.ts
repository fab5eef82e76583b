import { Hono } from 'hono';
import { stream } from 'hono/streaming';
import * as z from 'zod';
import { messageOf } from '../../../atoms/shared/errors.js';
import { requireProvider } from '../../../atoms/shared/validator.js';
import { supportsMedium } from '../../../engine/router/pick-model.js';
import { readRun } from '../../../engine/runs/read-run.js';
import type { Run } from '../../../engine/runs/run.js';
import { ceoAndBoard } from '../../../molecules/board/ceo-and-board.js';
import { getUsage, listRuns, summaryToWire, usageReportToWire } from '../../../molecules/history.js';
import { listProviders } from '../../../molecules/list-providers.js';
import { prompt } from '../../../molecules/prompt.js';
import { HttpError } from '../errors.js';
import { disconnectSignal, readJson } from '../request.js';
import type { App, Exchange } from '../types.js';
import { framesOf } from './frames.js';
import { RunCanceller } from './run-canceller.js';
import type { PageSetup, RunList, SpendReport } from './types.js';

const RUNS_PER_PAGE = 30;

/** Reads a request's body, and refuses one that doesn't fit the shape. */
async function readBody<Shape extends z.ZodRawShape>(exchange: Exchange, shape: Shape) {
  const parsed = z.strictObject(shape).safeParse(await readJson(exchange));
  if (!parsed.success) throw new HttpError(400, `Mend the request:\n${z.prettifyError(parsed.error)}`);
  return parsed.data;
}

async function startPrompt(exchange: Exchange): Promise<Run> {
  const body = await readBody(exchange, {
    text: z.string(),
    models: z.array(z.string()).optional(),
    system: z.string().optional(),
    schema: z.record(z.string(), z.unknown()).optional(),
    continue_run: z.string().optional(),
    max_tokens: z.number().optional(),
    temperature: z.number().optional(),
    ceo_model: z.string().optional(),
    rank: z.boolean().optional(),
  });
  const { continue_run: continueRun, max_tokens: maxTokens, ceo_model: ceoModel, rank, ...rest } = body;
  const { context } = exchange.var;
  const request = { ...rest, continueRun, maxTokens };
  return ceoModel || rank ? ceoAndBoard(context, { ...request, ceoModel, rank }) : prompt(context, request);
}

/** Starts a review of a patch. The page names no folder, so it opens none of the server's files. */
async function startReview(exchange: Exchange): Promise<Run> {
  const request = await readBody(exchange, {
    patch: z.string().regex(/\S/, 'The patch is empty.'),
    models: z.array(z.string()).optional(),
    focus: z.string().optional(),
    verify: z.boolean().optional(),
  });
  const { review } = await import('../../../molecules/review/review.js');
  return review(exchange.var.context, request);
}

/** Replies with a run's id. The run has no abort signal, so it continues after the request ends or the tab closes. */
async function acceptRun(exchange: Exchange, canceller: RunCanceller, run: Run): Promise<Response> {
  const { context } = exchange.var;
  // The next request may reach another replica, so the run must be stored and cancellable before we reply.
  await Promise.all([canceller.listen(context), context.runs.flush()]);
  return exchange.json({ run_id: run.id }, 202);
}

/** Streams a run as JSON Lines, with one frame per line. */
async function streamRun(exchange: Exchange, runId: string, ending: AbortSignal): Promise<Response> {
  const { context } = exchange.var;
  const frames = framesOf(context, await readRun(context, runId), disconnectSignal(exchange));
  exchange.header('content-type', 'application/x-ndjson');
  exchange.header('x-accel-buffering', 'no');
  return stream(exchange, async (body) => {
    try {
      for await (const frame of frames) {
        await body.writeln(JSON.stringify(frame));
        if (ending.aborted) break;
      }
    } catch (error) {
      // The page notices that the final frame is missing, and reconnects.
      context.log.debug(`A run's stream ended early: ${messageOf(error)}`);
    }
  });
}

/** Creates the routes under /api. They exist only for the web page, and may change with it. */
export function createPageApi(ending: AbortSignal): App {
  const canceller = new RunCanceller();
  const api: App = new Hono();
  api.use((exchange, next) => {
    exchange.header('cache-control', 'no-store');
    exchange.header('x-content-type-options', 'nosniff');
    return next();
  });
  api.get('/setup', async ({ var: { context }, json }) => {
    const { defaultModels, aliases, history, dailyBudget } = context.settings;
    const { statuses: providers } = await listProviders(context);
    const setup = { providers, default_models: defaultModels, aliases, history, daily_budget: dailyBudget };
    return json({ ...setup, owner: context.owner } satisfies PageSetup);
  });
  api.get('/models', async ({ var: { context }, req, json }) => {
    const listed = await requireProvider(context.providers, req.query('provider') ?? '').models(true);
    return json({ models: listed.filter((model) => supportsMedium(model)).map(({ id }) => id) });
  });
  api.get('/runs', async ({ var: { context }, req, json }) => {
    const { search, before } = req.query();
    const runs = await listRuns(context, { search, before, limit: RUNS_PER_PAGE + 1 });
    const more = runs.length > RUNS_PER_PAGE;
    return json({ runs: runs.slice(0, RUNS_PER_PAGE).map(summaryToWire), more } satisfies RunList);
  });
  api.post('/runs', async (exchange) => acceptRun(exchange, canceller, await startPrompt(exchange)));
  api.post('/reviews', async (exchange) => acceptRun(exchange, canceller, await startReview(exchange)));
  api.get('/runs/:id', (exchange) => streamRun(exchange, exchange.req.param('id'), ending));
  api.post('/runs/:id/cancel', async (exchange) => {
    await readJson(exchange);
    await canceller.stop(exchange.var.context, exchange.req.param('id'));
    return exchange.json({});
  });
  api.get('/spend', async ({ var: { context }, req, json }) =>
    json(usageReportToWire(await getUsage(context, { days: Number(req.query('days') ?? 30) })) satisfies SpendReport),
  );
  return api;
}
