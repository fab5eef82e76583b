// Fetches the clients and packers that the heavy tests use into .cache/, once.
import { fetchTool } from './test-tools/fetch.mjs';
import { TOOLS } from './test-tools/tools.mjs';

for (const name of Object.keys(TOOLS)) {
  await fetchTool(name).catch((error) => {
    console.error(`Could not fetch ${name}, so the tests that need it can't run: ${error.message}`);
  });
}
