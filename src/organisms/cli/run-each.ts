import { type BatchRequest, planBatch } from '../../molecules/batch/plan-batch.js';
import { runBatch } from '../../molecules/batch/run-batch.js';
import { textFlag } from './flag-values.js';
import type { Session } from './session.js';
import { count, dollars, duration, pluralize } from './view/format.js';
import { ProgressBar } from './view/progress-bar.js';

/** The most distinct errors to print. The results file has all of them. */
const MAX_ERRORS_SHOWN = 5;

/** Runs `just-prompt run --each`. */
export async function runEach({ context, out, err, flags, signal }: Session, request: BatchRequest): Promise<number> {
  const began = Date.now();
  const batch = await planBatch(context, { ...request, outputDir: textFlag(flags, 'output-dir') });
  const { jobs, results } = batch;
  for (const note of batch.notes) err.say(`Note: ${note}`, 'yellow');
  const bar = new ProgressBar(err, jobs.length);
  const errors = new Set<string>();
  let [costUsd, unpriced, asked] = [0, 0, 0];
  const lines = await runBatch(context, batch, {
    signal,
    /** Reports the answers that are reused from earlier runs. */
    onStart(reused, setAside) {
      if (reused > 0) err.say(`Reusing ${pluralize(reused, 'answer')} from an earlier run.`);
      if (setAside > 0)
        err.say(`Moved ${pluralize(setAside, 'answer')} that this run doesn't ask for to ${results.earlierPath}`);
      bar.start(reused);
    },
    /** Counts a finished call, and prints its error unless the same one was printed before. */
    onResult({ row, model }, { error, usage, costUsd: cost }) {
      asked++;
      costUsd += cost ?? 0;
      if (usage && cost === undefined) unpriced++;
      if (signal.aborted && error) return;
      bar.advance(error !== undefined);
      if (!error || errors.size >= MAX_ERRORS_SHOWN || errors.has(model + error.message)) return;
      errors.add(model + error.message);
      err.say(`Error (row ${row}, ${model}): ${error.message}`, 'red');
    },
  }).finally(() => bar.stop());

  if (!out.isTerminal || flags.json) for (const line of lines) out.json(line, 0);
  const answered = lines.filter(({ status }) => status === 'ok').length;
  const cost = unpriced === 0 ? dollars(costUsd) : costUsd > 0 ? `over ${dollars(costUsd)}` : 'price unknown';
  err.say(
    `${count(answered)} of ${count(jobs.length)} answered: ${pluralize(asked, 'call')}, ${duration(Date.now() - began)}, ${cost}.`,
  );
  const masked = lines.filter((line) => line.masked).length;
  if (masked > 0)
    err.say(`Note: Secrets were masked in ${pluralize(masked, 'request')}; see "masked" in the results.`, 'yellow');
  if (answered < jobs.length)
    err.say(`Run the same command again for the other ${count(jobs.length - answered)}.`, 'yellow');
  err.text(`Saved ${results.path}\n`);
  return answered === jobs.length ? 0 : 1;
}
