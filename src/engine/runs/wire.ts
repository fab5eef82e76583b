import type { Usage } from '../../atoms/shared/data-types.js';
import type { Finding } from '../../atoms/shared/findings.js';
import type { RunResult, SlotResult } from '../../atoms/shared/result.js';
import { compact } from '../../atoms/shared/utils.js';

function usageToWire(usage: Usage | undefined) {
  if (!usage) return undefined;
  return compact({
    input_tokens: usage.inputTokens,
    output_tokens: usage.outputTokens,
    reasoning_tokens: usage.reasoningTokens,
    cached_input_tokens: usage.cachedInputTokens,
    cache_write_tokens: usage.cacheWriteTokens,
  });
}

/** Whether a run that saves files has not saved this slot's answer, in which case the result must include the text. */
export function isUnsaved(result: RunResult, slot: SlotResult): boolean {
  return result.filePaths !== undefined && slot.status === 'ok' && !slot.file && !slot.role && !slot.media;
}

/** Converts a slot to snake_case. The answer is normally omitted, because it is in `responses` or in a file. */
function slotToWire(result: RunResult, slot: SlotResult) {
  return compact({
    model: slot.model,
    resolved_model: slot.resolvedModel,
    role: slot.role,
    advisor: slot.advisor,
    status: slot.status,
    finish: slot.finish,
    ms: slot.ms,
    usage: usageToWire(slot.usage),
    cost_usd: slot.costUsd,
    cost_estimated: slot.costEstimated,
    notes: slot.notes,
    error: slot.error,
    partial_text: slot.partialText,
    failed_before: slot.failedBefore,
    file: slot.file,
    text: isUnsaved(result, slot) ? slot.text : undefined,
    data: slot.data,
    sources: slot.sources,
    media: slot.media?.map(({ mediaType, data, file }) =>
      compact({ media_type: mediaType, bytes: Buffer.byteLength(data, 'base64'), file }),
    ),
  });
}

function findingToWire({ reportedBy, ...finding }: Finding) {
  return { ...finding, reported_by: reportedBy };
}

/** Converts a run to the snake_case form used by MCP's `structuredContent`, `--json` and HTTP. */
export function runToWire(result: RunResult) {
  return compact({
    incomplete: result.incomplete,
    reviewed: result.reviewed,
    findings: result.findings?.map(findingToWire),
    responses: result.filePaths ? undefined : result.responses,
    file_paths: result.filePaths,
    decision: result.decision,
    advisors: result.advisors,
    ranking: result.ranking?.map(({ advisor, model, averageRank, votes }) =>
      compact({ advisor, model, average_rank: averageRank, votes }),
    ),
    results: result.results.map((slot) => slotToWire(result, slot)),
    agreement: result.agreement,
    left_out: result.leftOut,
    notes: result.notes,
    masked: result.masked,
    usage: usageToWire(result.usage),
    cost_usd: result.costUsd,
    cost_estimated: result.costEstimated,
    unpriced: result.unpriced,
    run_id: result.runId,
  });
}
