import { Hono } from 'hono';
import { stream } from 'hono/streaming';
import * as z from 'zod';
import { messageOf } from '../../../atoms/shared/errors.js';
import { requireProvider } from '../../../atoms/shared/validator.js';
import { supportsMedium } from '../../../engine/router/pick-model.js';
import { readRun } from '../../../engine/runs/read-run.js';
import { getUsage, listRuns, summaryToWire, usageReportToWire } from '../../../molecules/history.js';
import { listProviders } from '../../../molecules/list-providers.js';
import { prompt } from '../../../molecules/prompt.js';
import { HttpError } from '../errors.js';
import { departure, readJson } from '../request.js';
import type { App, Exchange } from '../types.js';
import { framesOf } from './frames.js';
import { Stopper } from './stopper.js';
import type { PageSetup, RunList, SpendReport } from './types.js';

const RUNS_PER_PAGE = 30;

/** Begins a run. It gets no signal, so it outlives the request and the tab. */
async function begin(exchange: Exchange, stopper: Stopper): Promise<Response> {
  const parsed = z
    .strictObject({
      text: z.string(),
      models: z.array(z.string()).optional(),
      system: z.string().optional(),
      schema: z.record(z.string(), z.unknown()).optional(),
      continue_run: z.string().optional(),
      max_tokens: z.number().optional(),
      temperature: z.number().optional(),
    })
    .safeParse(await readJson(exchange));
  if (!parsed.success) throw new HttpError(400, `Mend the request:\n${z.prettifyError(parsed.error)}`);
  const { continue_run: continueRun, max_tokens: maxTokens, ...rest } = parsed.data;
  const { context } = exchange.var;
  const run = await prompt(context, { ...rest, continueRun, maxTokens });
  // The next request may reach another replica.
  await Promise.all([stopper.listen(context), context.runs.flush()]);
  return exchange.json({ run_id: run.id }, 202);
}

/** Streams a run, a line of JSON per frame. */
async function follow(exchange: Exchange, runId: string, ending: AbortSignal): Promise<Response> {
  const { context } = exchange.var;
  const frames = framesOf(context, await readRun(context, runId), departure(exchange));
  exchange.header('content-type', 'application/x-ndjson');
  exchange.header('x-accel-buffering', 'no');
  return stream(exchange, async (body) => {
    try {
      for await (const frame of frames) {
        await body.writeln(JSON.stringify(frame));
        if (ending.aborted) break;
      }
    } catch (error) {
      // The page sees that the last frame is missing, and connects again.
      context.log.debug(`A run's stream ended early: ${messageOf(error)}`);
    }
  });
}

/** What the page asks of the server. These routes serve the page alone, and change with it. */
export function createPageApi(ending: AbortSignal): App {
  const stopper = new Stopper();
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
  api.post('/runs', (exchange) => begin(exchange, stopper));
  api.get('/runs/:id', (exchange) => follow(exchange, exchange.req.param('id'), ending));
  api.post('/runs/:id/cancel', async (exchange) => {
    await readJson(exchange);
    await stopper.stop(exchange.var.context, exchange.req.param('id'));
    return exchange.json({});
  });
  api.get('/spend', async ({ var: { context }, req, json }) =>
    json(usageReportToWire(await getUsage(context, { days: Number(req.query('days') ?? 30) })) satisfies SpendReport),
  );
  return api;
}
