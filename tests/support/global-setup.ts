import { absentAt } from './loopback/routes.js';
import { startLoopback } from './loopback.js';

/** Starts the server at which every provider is absent. */
export default async function setUp(): Promise<() => Promise<void>> {
  const { url, close } = await startLoopback({ retain: false });
  // The workers inherit these, so code that reads the process's environment finds no real provider either.
  Object.assign(process.env, absentAt(url), { JUST_PROMPT_TEST_ABSENT_URL: url });
  return close;
}
