import manifest from '../../../package.json' with { type: 'json' };

/** The name and version that the server gives to its clients. */
export const SERVER_INFO = { name: manifest.name, version: manifest.version };

/** What a client may tell its model about the server. */
export const INSTRUCTIONS =
  'Asks other LLMs, several at once. Use prompt for a second opinion; list_providers shows who is ready. A pending or previewed answer is already paid for: fetch it with get_run.';
