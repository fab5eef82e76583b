import { config } from 'zod';

/**
 * Stops zod from compiling its schemas to code, which slows startup and gains nothing on messages as small as MCP's.
 * The setting affects the whole process, so only the executable may use it.
 */
export function disableZodJit(): void {
  config({ jitless: true });
}
