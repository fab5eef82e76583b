import { plainText } from './plain-text.js';

/** The log levels, from most to least verbose. */
export const LOG_LEVELS = ['debug', 'info', 'warning', 'error', 'critical'] as const;

/** The lowest severity that is logged. */
export type LogLevel = (typeof LOG_LEVELS)[number];

/** Writes one line per message. Only `debug` messages may contain prompt text. */
export type Logger = Record<Exclude<LogLevel, 'critical'>, (message: string) => void>;

/** Creates a logger that writes to stderr, because stdout is reserved for answers and JSON-RPC. */
export function createLogger(
  level: LogLevel,
  redact: (text: string) => string,
  write: (line: string) => unknown = (line) => process.stderr.write(line),
): Logger {
  /** Creates the log function for one level. It does nothing if that level is below the configured one. */
  const at = (own: LogLevel) => (message: string) => {
    if (LOG_LEVELS.indexOf(own) < LOG_LEVELS.indexOf(level)) return;
    write(`just-prompt ${own.toUpperCase()}: ${plainText(redact(message)).replace(/\s*\n\s*/g, ' ')}\n`);
  };
  return { debug: at('debug'), info: at('info'), warning: at('warning'), error: at('error') };
}
