import type { Call } from '../../engine/run-slot.js';
import type { ModelReturnedEvent } from '../../engine/runs/fold.js';

/** Runs `work`, and adds to `requests` the model requests of the call and of all the runs nested in it. */
export async function collectRequests<Result>(
  { id, context }: Call,
  requests: ModelReturnedEvent[],
  work: () => Promise<Result>,
): Promise<Result> {
  const nested = new Set<string>();
  const stop = context.events.subscribe((event) => {
    if (event.type === 'run-started' && event.parentId) {
      const [callId = ''] = event.parentId.split('/');
      if (callId === id || nested.has(callId.slice(0, callId.lastIndexOf('.')))) nested.add(event.runId);
    } else if (event.type === 'model-returned' && (event.callId === id || nested.has(event.runId))) {
      requests.push(event);
    }
  });
  return work().finally(stop);
}
