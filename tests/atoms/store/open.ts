import { loadSettings } from '../../../src/atoms/settings/load.js';
import { openStore } from '../../../src/atoms/store/open-store.js';
import { closing } from './stores.js';

/** Opens the store that the settings of a sandbox name, and closes it after the test. */
export const open = async (sandbox, flags) => closing(openStore(await loadSettings({ ...sandbox, flags })));
