import { Hono } from 'hono';
import type { HttpSettings } from '../../atoms/settings/http-settings.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { shorten } from '../../atoms/shared/utils.js';
import type { Context } from '../../engine/context.js';
import { checkHosts, identify } from './access.js';
import { Bodies } from './bodies.js';
import { describeError } from './errors.js';
import { createMcpRoute } from './mcp.js';
import { chatCompletions } from './openai/chat.js';
import { createSpeech, generateImages } from './openai/media.js';
import { allModels, oneModel } from './openai/models.js';
import { createPageFiles } from './page/files.js';
import { createPageApi } from './page/routes.js';
import type { App } from './types.js';

/** All the routes. `ending` fires when a server that is stopping has no call left: a stream with no end of its own ends then. */
export function createApp(context: Context, settings: HttpSettings, ending: AbortSignal): App {
  // An address that is pasted into a client's config often ends with a slash.
  const app: App = new Hono({ strict: false });
  const bodies = new Bodies();
  app.use(checkHosts(settings.allowHosts));

  // These need no token, so none of them may give data or spend money.
  app.get('/healthz', (exchange) => exchange.json({ status: 'ok' }));
  app.route('/', createPageFiles());

  // From here on a route finds the engine, as its caller sees it, in `exchange.var.context`.
  app.use(identify(context, settings.tokens));
  app.use((exchange, next) => {
    exchange.set('bodies', bodies);
    return next();
  });
  app.all('/mcp', createMcpRoute(context, ending));
  app.post('/v1/chat/completions', chatCompletions);
  app.post('/v1/images/generations', generateImages);
  app.post('/v1/audio/speech', createSpeech);
  app.get('/v1/models', allModels);
  app.get('/v1/models/:id{.+}', oneModel);
  app.route('/api', createPageApi(ending));

  app.notFound(({ req }) => {
    const message = `There is no ${req.method} ${shorten(req.path, 100)}. MCP is at /mcp, and OpenAI's API under /v1: POST chat/completions, images/generations and audio/speech, and GET models.`;
    throw new JustPromptError('not_found', message);
  });
  app.onError((error, exchange) => {
    const { body, status, headers } = describeError(context, error);
    return exchange.json(body, status, headers);
  });
  return app;
}
