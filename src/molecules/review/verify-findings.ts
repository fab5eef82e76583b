import { findJson } from '../../atoms/schema/find-json.js';
import { isObject } from '../../atoms/schema/subschemas.js';
import { messageOf } from '../../atoms/shared/errors.js';
import type { Finding } from '../../atoms/shared/findings.js';
import { estimateTokens } from '../../atoms/shared/tokens.js';
import { splitSuffix } from '../../atoms/shared/utils.js';
import type { Context } from '../../engine/context.js';
import { Masker } from '../../engine/masking.js';
import { ModelRouter } from '../../engine/router/model-router.js';
import { planSlot } from '../../engine/router/plan-slots.js';
import type { SlotChannel } from '../../engine/router/send-once.js';
import { repairUntilValid } from '../../engine/router/structured.js';
import type { Run } from '../../engine/runs/run.js';
import { inputLimitOf, tokensOf, withWholeFiles } from './parts.js';
import { verifyQuestion } from './prompts.js';
import { objectSchema } from './read-report.js';
import { type Section, splitSection } from './sections.js';

const VERDICTS = ['confirmed', 'refuted', 'unsure'] as const;
/** Each finding is a request of its own, so this bounds what it costs. */
const MAX_CODE_TOKENS = 16_000;
/** How many findings are checked at once. */
const WORKERS = 4;

type Verdict = Pick<Finding, 'verdict' | 'reason'>;

function readVerdict(text: string): { data: Verdict } | { errors: string[] } {
  for (const value of findJson(text).values.filter(isObject)) {
    const verdict = VERDICTS.find((each) => each === String(value.verdict).trim().toLowerCase());
    if (verdict) return { data: { verdict, reason: typeof value.reason === 'string' ? value.reason : undefined } };
  }
  return { errors: [`The reply needs a "verdict" that is one of ${VERDICTS.join(', ')}`] };
}

const SCHEMA = {
  wire: objectSchema({ reason: { type: 'string' }, verdict: { type: 'string', enum: [...VERDICTS] } }),
  wrapped: false,
  check: readVerdict,
};

/** Picks the code that a verifier reads: the finding's own file first, then as much of the other diffs as fits. */
function codeFor({ file, line }: Finding, sections: Section[], room: number): Section[] {
  const own = sections.filter((section) => section.file.path === file).slice(0, 1);
  if (own[0] && own[0].tokens > room) {
    const { pieces } = splitSection(own[0], room);
    const reaches = ({ rows }: Section) => rows.some((row) => Number.parseInt(row, 10) >= (line ?? 0));
    return pieces.filter(reaches).slice(0, 1);
  }
  const shown = withWholeFiles(own, room);
  let free = room - tokensOf(shown);
  for (const section of sections) {
    if (section === own[0] || section.tokens > free) continue;
    shown.push(section);
    free -= section.tokens;
  }
  return shown;
}

/** Asks one slot's model about a finding. The requests belong to the run, because the slot has ended. */
async function askVerifier(context: Context, run: Run, slot: number, model: string, finding: Finding, code: Section[]) {
  const channel: SlotChannel = { context, signal: run.signalOf(slot), emit: (body) => run.emit(body), stream() {} };
  const plan = await planSlot(context, model);
  const limit = (await inputLimitOf(context, plan)) - estimateTokens(verifyQuestion([], finding));
  const shown = codeFor(finding, code, Math.min(limit, MAX_CODE_TOKENS));
  if (shown.length === 0) throw new Error(`The code does not fit the window of ${model}.`);
  // A reviewer's words go to another provider here, so they are masked like all else that is sent.
  const question = { ...new Masker(context).question(verifyQuestion(shown, finding)), schema: SCHEMA.wire };
  const router = new ModelRouter(channel, plan);
  return (await repairUntilValid(router, question, await router.ask(question), SCHEMA)).data as Verdict;
}

/** Whether only one model reported a finding. */
export function isLone({ reportedBy }: Finding): boolean {
  return reportedBy.length === 1;
}

/**
 * Has another reviewer try to refute each lone finding, and returns all the findings in their order. One that could not
 * be checked stays as it was, and a note says why.
 */
export async function verifyFindings(context: Context, run: Run, sections: Section[], findings: Finding[]) {
  const slots = run.peek().results.map((result, slot) => ({ ...result, slot }));
  const verified = [...findings];
  const waiting = [...findings.entries()].filter(([, finding]) => isLone(finding));
  const total = waiting.length;
  const problems: string[] = [];
  const verify = async ([index, finding]: [number, Finding]) => {
    const authors = slots.filter(({ model }) => model === finding.reportedBy[0]?.model);
    const others = slots.filter(
      ({ status, resolvedModel }) => status === 'ok' && authors.every((each) => each.resolvedModel !== resolvedModel),
    );
    let problem = 'Verifying needs a second model that has answered.';
    // The reviewers take turns, and one other stands in if the first fails.
    const first = index % Math.max(others.length, 1);
    for (const { slot, model, resolvedModel } of [...others.slice(first), ...others.slice(0, first)].slice(0, 2)) {
      // The model is named outright, because a fallback chain could lead to the finding's author.
      const suffix = model.includes('|') ? '' : model.slice(splitSuffix(model).name.length);
      const name = resolvedModel?.endsWith(suffix) ? resolvedModel : `${resolvedModel}${suffix}`;
      try {
        verified[index] = { ...finding, ...(await askVerifier(context, run, slot, name, finding, sections)) };
        return;
      } catch (error) {
        problem = messageOf(error);
      }
    }
    problems.push(problem);
  };
  const work = async () => {
    for (let next = waiting.shift(); next; next = waiting.shift()) await verify(next);
  };
  await Promise.all(Array.from({ length: WORKERS }, work));
  if (problems.length > 0)
    run.emit({ type: 'note', text: `${problems.length} of ${total} lone findings were not verified. ${problems[0]}` });
  return verified;
}
