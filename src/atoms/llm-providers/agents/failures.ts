import { type ErrorKind, JustPromptError } from '../../shared/errors.js';
import { shorten } from '../../shared/utils.js';
import { matchesKind } from '../common/error-messages.js';
import type { AgentProgram } from './programs.js';
import type { Exit } from './workspace.js';

const MAX_QUOTED_CHARS = 500;
const UNKNOWN_FLAG = /(?:unknown option|unexpected argument|unrecognized subcommand|unknown command) '([^']+)'/i;

/** What the programs' own words and codes mean. The first row that matches decides. */
const KINDS: [ErrorKind, RegExp][] = [
  ['quota', /usage.limit|hit your .{0,30}limit|billing_error|out of credits|quota exceeded|credit balance/i],
  ['auth', /authentication_failed|not logged in|(log|sign) ?in again|refresh token|status:? 40[13]\b/i],
  ['unknown_model', /model_not_found|model is not supported|model .{0,80}does not exist/i],
  ['context_overflow', /prompt is too long|context window|exceeds the maximum length/i],
  ['rate_limit', /rate.limit|status:? 429\b/i],
  ['network', /connection (error|failed|refused)|unable to connect|error sending request|ECONN|ENOTFOUND/i],
  ['cut_stream', /stream (disconnected|closed|ended)|stream_truncated/i],
  ['bad_request', /invalid_request|status:? 4\d\d\b/i],
];

function causeAndNextStep(kind: ErrorKind, { name, signInCommand }: AgentProgram): [string, string] {
  const steps: Partial<Record<ErrorKind, [string, string]>> = {
    quota: ['has used up its plan for now', 'Wait for the limit to reset, or use another provider'],
    auth: ['is not signed in', `Run \`${signInCommand}\` in a terminal`],
    unknown_model: ['has no such model', `Use ${name}:auto, or a name from \`just-prompt models ${name}\``],
    context_overflow: ["can't take a prompt this long", 'Shorten it, or attach less'],
    rate_limit: ['is limiting the rate of requests', 'Wait and try again, or lower --concurrency'],
    network: ["can't reach its server", 'Check the network and the proxy variables'],
    bad_request: ['refused the request', 'Change what it names, or use another model'],
    blocked: ['blocked the request', 'Reword it, or use another model'],
  };
  return steps[kind] ?? ['failed', 'Try again later, or use another provider'];
}

function quote(text: string): string {
  return shorten(text.replace(/\s+/g, ' ').trim(), MAX_QUOTED_CHARS).replace(/\.$/, '');
}

/** Converts a failure that the program reported, in words and perhaps in codes, to an error with the next step. */
export function reportedFailure(program: AgentProgram, words: string, codes = ''): JustPromptError {
  const text = `${codes} ${words}`;
  const kind = matchesKind(text, 'blocked') ? 'blocked' : KINDS.find(([, pattern]) => pattern.test(text))?.[0];
  const [cause, step] = causeAndNextStep(kind ?? 'server', program);
  return new JustPromptError(kind ?? 'server', `${program.title} ${cause} (${quote(words)}). ${step}.`);
}

/** Explains why a program ended without a result. `answering` is true if it had begun its turn. */
export function exitFailure(program: AgentProgram, { status, stderr }: Exit, answering = false): JustPromptError {
  const { title, command, npmPackage } = program;
  const flag = UNKNOWN_FLAG.exec(stderr)?.[1];
  if (flag) {
    const step = `Update it (\`npm install -g ${npmPackage}@latest\`), or update just-prompt if it is already the newest`;
    return new JustPromptError('not_ready', `This version of ${title} doesn't know ${flag}. ${step}.`);
  }
  const lastLines = stderr.split('\n').filter((line) => line.trim() && !line.startsWith('WARNING'));
  const words = lastLines.slice(-3).join(' ');
  if (KINDS.some(([, pattern]) => pattern.test(words))) return reportedFailure(program, words);
  const how = `${status === null ? 'was killed' : `exited with ${status}`}${words ? ` (${quote(words)})` : ''}`;
  return answering
    ? new JustPromptError('cut_stream', `${title} ${how} before its answer was whole. Try again.`)
    : new JustPromptError('not_ready', `${title} ${how}. Check that \`${command}\` works in a terminal.`);
}
