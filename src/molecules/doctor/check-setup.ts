import { findProvider } from '../../atoms/shared/validator.js';
import type { Context } from '../../engine/context.js';
import { checkDefaultModels, checkWeakModel } from './check-models.js';
import { checkProvider } from './check-provider.js';
import { checkRunLog, checkStateFolder } from './check-state.js';
import type { Check, ProviderCheck } from './types.js';

/** All findings about a set-up, by subject. */
export interface SetupReport {
  providers: ProviderCheck[];
  models: Check[];
  state: Check[];
  settings: Check[];
}

/** What was ignored or doubtful in the settings. */
function checkSettings({ settings, providers }: Context): Check[] {
  const strangers = settings.exclude.filter((name) => !findProvider(providers, name));
  const doubts = [...settings.warnings, ...strangers.map((name) => `--exclude names "${name}", which is no provider.`)];
  return doubts.map((detail) => ({ name: 'settings', status: 'warning', detail }));
}

/** Checks the providers, the default and weak models and the state folder, without asking any model. */
export async function checkSetup(context: Context): Promise<SetupReport> {
  const [providers, defaults, weak, log] = await Promise.all([
    Promise.all(context.providers.map(checkProvider)),
    checkDefaultModels(context),
    checkWeakModel(context),
    checkRunLog(context),
  ]);
  // After the log, whose opening makes the folder.
  const folder = await checkStateFolder(context);
  /** Findings without secrets. */
  const safe = <T extends Check>(checks: T[]) =>
    checks.map((check) => ({ ...check, detail: context.redact.message(check.detail) }));
  return {
    providers: safe(providers),
    models: safe([...defaults, weak]),
    state: safe([folder, log]),
    settings: safe(checkSettings(context)),
  };
}
