import { Hono } from 'hono';
import type { HttpSettings } from '../../atoms/settings/http-settings.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { shorten } from '../../atoms/shared/utils.js';
import type { Context } from '../../engine/context.js';
import { authenticate, checkHosts } from './access.js';
import { BodyReader } from './body-reader.js';
import { describeError } from './errors.js';
import { createMcpRoute } from './mcp.js';
import { chatCompletions } from './openai/chat.js';
import { createSpeech, generateImages } from './openai/media.js';
import { allModels, oneModel } from './openai/models.js';
import { createResponse } from './openai/responses/route.js';
import { createPageFiles } from './page/files.js';
import { createPageApi } from './page/routes.js';
import type { App } from './types.js';

/**
 * Creates the app with all its routes. `ending` aborts once a stopping server has no calls left, which closes
 * open-ended streams.
 */
export function createApp(context: Context, settings: HttpSettings, ending: AbortSignal): App {
  // A URL pasted into a client's config often has a trailing slash.
  const app: App = new Hono({ strict: false });
  const bodies = new BodyReader();
  app.use(checkHosts(settings.allowHosts));

  // These routes need no token, so they must never return data or spend money.
  app.get('/healthz', (exchange) => exchange.json({ status: 'ok' }));
  app.route('/', createPageFiles());

  // The routes below this line get the caller's context in `exchange.var.context`.
  app.use(authenticate(context, settings.tokens));
  app.use((exchange, next) => {
    exchange.set('bodies', bodies);
    return next();
  });
  app.all('/mcp', createMcpRoute(context, ending));
  // A client of OpenAI's API expects its request to reach the model unaltered.
  const unmasked = { ...context.settings, maskSecrets: false };
  app.use('/v1/*', (exchange, next) => {
    exchange.set('context', { ...exchange.var.context, settings: unmasked });
    return next();
  });
  app.post('/v1/chat/completions', chatCompletions);
  app.post('/v1/responses', createResponse);
  app.post('/v1/images/generations', generateImages);
  app.post('/v1/audio/speech', createSpeech);
  app.get('/v1/models', allModels);
  app.get('/v1/models/:id{.+}', oneModel);
  app.route('/api', createPageApi(ending));

  app.notFound(({ req }) => {
    const message = `There is no ${req.method} ${shorten(req.path, 100)}. MCP is at /mcp, and OpenAI's API under /v1: POST chat/completions, responses, images/generations and audio/speech, and GET models.`;
    throw new JustPromptError('not_found', message);
  });
  app.onError((error, exchange) => {
    const { body, status, headers } = describeError(context, error);
    return exchange.json(body, status, headers);
  });
  return app;
}
