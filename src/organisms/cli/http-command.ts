import { HTTP_SETTINGS } from '../../atoms/settings/declarations.js';
import type { Command } from './types.js';

/** `just-prompt http` starts a server that a team can share. */
export const httpCommand: Command = {
  name: 'http',
  usage: 'http [--host HOST] [--port PORT] [--allow-host NAME]...',
  summary: "Serve MCP, OpenAI's API and a web page over HTTP",
  flags: Object.values(HTTP_SETTINGS),
  load: () => import('./http.js'),
};
