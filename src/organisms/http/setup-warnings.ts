import { stat } from 'node:fs/promises';
import { TOKENS_VARIABLE } from '../../atoms/settings/declarations.js';
import type { HttpSettings } from '../../atoms/settings/http-settings.js';
import { isLoopback } from '../../atoms/shared/loopback.js';
import type { Context } from '../../engine/context.js';
import { checkRunLog } from '../../molecules/doctor/check-state.js';

const MIN_SAFE_SECRET_LENGTH = 16;

/** Warns if the settings allow more callers, or fewer, than was probably intended. */
function warnAboutAccess({ log, settings }: Context, { host, allowHosts, tokens }: HttpSettings): void {
  const named = allowHosts.length > 0;
  if (!isLoopback(host) && !named) {
    log.warning('Other machines will be refused: give --allow-host the name by which they reach this one.');
  } else if (named && tokens.length === 0) {
    log.warning(`Whoever reaches this server by a name in --allow-host needs no token: set ${TOKENS_VARIABLE}.`);
  }
  if (tokens.length === 0 && settings.variables.JUST_PROMPT_TOKEN) {
    log.warning(`JUST_PROMPT_TOKEN is not read, so no token is needed: the variable is ${TOKENS_VARIABLE}.`);
  }
  const short = tokens.flatMap(({ secret }, index) => (secret.length < MIN_SAFE_SECRET_LENGTH ? index + 1 : []));
  if (named && short.length > 0) {
    log.warning(
      `${TOKENS_VARIABLE} has a token under ${MIN_SAFE_SECRET_LENGTH} characters (entry ${short.join(', ')}), which can be guessed: make one with openssl rand -hex 24.`,
    );
  }
}

/** Logs configuration mistakes at startup that otherwise only callers would notice. It never rejects. */
export async function warnAboutSetup(context: Context, http: HttpSettings): Promise<void> {
  const { log, settings } = context;
  warnAboutAccess(context, http);
  for (const folder of settings.allowDirs) {
    const found = await stat(folder).catch(() => undefined);
    if (!found?.isDirectory()) log.warning(`--allow-dir ${folder} is not a folder: make it, or correct the path.`);
  }
  if (!settings.databaseUrl) return;
  const { status, detail } = await checkRunLog(context);
  if (status === 'failed') log.warning(`Runs can't be stored or shared yet. ${detail}`);
}
