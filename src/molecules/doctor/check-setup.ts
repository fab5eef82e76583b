import { findProvider } from '../../atoms/shared/validator.js';
import type { Context } from '../../engine/context.js';
import { checkDefaultModels, checkWeakModel } from './check-models.js';
import { checkProvider } from './check-provider.js';
import { checkRunLog, checkStateFolder } from './check-state.js';
import type { Check, ProviderCheck } from './types.js';

/** The results of all set-up checks, by subject. */
export interface SetupReport {
  providers: ProviderCheck[];
  models: Check[];
  state: Check[];
  settings: Check[];
}

/** Reports the settings that were ignored or look wrong. */
function checkSettings({ settings, providers }: Context): Check[] {
  const unknownProviders = settings.exclude.filter((name) => !findProvider(providers, name));
  const warnings = [
    ...settings.warnings,
    ...unknownProviders.map((name) => `--exclude names "${name}", which is no provider.`),
  ];
  return warnings.map((detail) => ({ name: 'settings', status: 'warning', detail }));
}

/** Checks the providers, the default and weak models and the state folder, without asking any model. */
export async function checkSetup(context: Context): Promise<SetupReport> {
  const [providers, defaults, weak, log] = await Promise.all([
    Promise.all(context.providers.map(checkProvider)),
    checkDefaultModels(context),
    checkWeakModel(context),
    checkRunLog(context),
  ]);
  // This comes after the log's check, because opening the log creates the folder.
  const folder = await checkStateFolder(context);
  const redacted = <T extends Check>(checks: T[]) =>
    checks.map((check) => ({ ...check, detail: context.redact.message(check.detail) }));
  return {
    providers: redacted(providers),
    models: redacted([...defaults, weak]),
    state: redacted([folder, log]),
    settings: redacted(checkSettings(context)),
  };
}
