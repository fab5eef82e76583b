// Runs before `npm test`: installs, and fetches the tests' model into .cache/. Vitest builds the bundle.
import { installIfMissing } from './npm.mjs';

installIfMissing();
await import('./fetch-test-models.mjs').catch((error) => {
  console.error(`Could not fetch a real model, so the tests that need it can't run: ${error.message}`);
});
