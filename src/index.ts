import { checkFields } from './atoms/shared/check-fields.js';
import { FIELDS } from './organisms/library/fields.js';
import { declarationsOf, type EngineOptions, settingsOf } from './organisms/library/options.js';

export type { ModelRequest, ProviderEvent } from './atoms/llm-providers/types.js';
export type { Schema } from './atoms/schema/schema-adapter.js';
export type { Media, Source, Usage } from './atoms/shared/data-types.js';
export type { DryRunResponse } from './atoms/shared/dry-run-result.js';
export { type ErrorKind, JustPromptError } from './atoms/shared/errors.js';
export type { RunEvent } from './atoms/shared/events.js';
export type { Finding } from './atoms/shared/findings.js';
export type { RunReport, Step, ToolUse } from './atoms/shared/report.js';
export type { SlotResult } from './atoms/shared/result.js';
export { splitProviderAndModel } from './atoms/shared/utils.js';
export type { RunStore } from './atoms/store/types.js';
export type { PromptMessage } from './atoms/templates/messages.js';
export type { CeoAndBoardRequest, CeoAndBoardTextRequest } from './molecules/board/ceo-and-board.js';
export type { GetRunRequest } from './molecules/get-run.js';
export type { ImageRequest } from './molecules/image.js';
export type { ListModelsRequest, ListModelsResponse } from './molecules/list-models.js';
export type { ListProvidersResponse } from './molecules/list-providers.js';
export type { FunctionDefinition, ModelSettings } from './molecules/llm-function/definition.js';
export type { FunctionResult, Outcome } from './molecules/llm-function/result.js';
export type { Thread } from './molecules/llm-function/thread.js';
export { type Tool, type ToolContext, tool } from './molecules/llm-function/tools/tool.js';
export type { PromptRequest } from './molecules/prompt.js';
export type { PromptFromFileRequest } from './molecules/prompt-from-file.js';
export type { PromptFromFileToFileRequest } from './molecules/prompt-from-file-to-file.js';
export type { ReviewRequest } from './molecules/review/review.js';
export type { SpeakRequest } from './molecules/speak.js';
export type { Consumer } from './molecules/topics/types.js';
export type { Plan } from './molecules/workflow/plan.js';
export {
  type CeoAndBoardResponse,
  type Client,
  createClient,
  type GetRunResponse,
  type ImageResponse,
  type ListProvidersRequest,
  type PromptFromFileResponse,
  type PromptFromFileToFileResponse,
  type PromptResponse,
  type ReviewResponse,
  type SpeakResponse,
} from './organisms/library/client.js';
export type { ClientEvent } from './organisms/library/events.js';
export type { CallOptions, LlmFunction } from './organisms/library/function-types.js';
export {
  type ModelAlias,
  ModelProviders,
  validateModelsPrefixedByProvider,
} from './organisms/library/model-strings.js';
export type { ClientOptions, CustomProvider } from './organisms/library/options.js';
export type { Workflow } from './organisms/library/workflow.js';

/**
 * Serves MCP over stdio, as the executable does. Resolves when the client has left.
 *
 * @example
 * ```ts
 * await serve({ settings: { defaultModels: ['openai:auto'] } });
 * ```
 */
export async function serve(options: EngineOptions = {}): Promise<void> {
  checkFields('serve', options, FIELDS.serve);
  const [settings, { serveWith }] = await Promise.all([settingsOf(options), import('./server.js')]);
  await serveWith(settings, { providers: declarationsOf(options) });
}
