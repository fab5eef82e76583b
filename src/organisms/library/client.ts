import type { InputOf, OutputOf, Schema } from '../../atoms/schema/schema-adapter.js';
import { checkFields, checkValue, type Fields } from '../../atoms/shared/check-fields.js';
import type { DryRunResponse } from '../../atoms/shared/dry-run-result.js';
import type { RunResult } from '../../atoms/shared/result.js';
import type { PublishedEvent } from '../../atoms/store/topics.js';
import type { Context } from '../../engine/context.js';
import type { Run, RunHooks } from '../../engine/runs/run.js';
import {
  type CeoAndBoardRequest,
  type CeoAndBoardTextRequest,
  ceoAndBoard,
} from '../../molecules/board/ceo-and-board.js';
import { correctModel } from '../../molecules/correct-model.js';
import { type GetRunRequest, getRun } from '../../molecules/get-run.js';
import { type ImageRequest, image } from '../../molecules/image.js';
import { type ListModelsRequest, type ListModelsResponse, listModels } from '../../molecules/list-models.js';
import { type ListProvidersResponse, listProviders } from '../../molecules/list-providers.js';
import type { FunctionDefinition } from '../../molecules/llm-function/definition.js';
import type { McpServer } from '../../molecules/llm-function/tools/mcp-tools.js';
import type { Tool } from '../../molecules/llm-function/tools/tool.js';
import { type PromptRequest, prompt } from '../../molecules/prompt.js';
import { type PromptFromFileRequest, promptFromFile } from '../../molecules/prompt-from-file.js';
import { type PromptFromFileToFileRequest, promptFromFileToFile } from '../../molecules/prompt-from-file-to-file.js';
import type { ReviewRequest } from '../../molecules/review/review.js';
import { type SpeakRequest, speak } from '../../molecules/speak.js';
import type { Consumer, ConsumerOptions } from '../../molecules/topics/types.js';
import type { WorkflowDefinition } from '../../molecules/workflow/task.js';
import { Engine } from './engine.js';
import { ClientEvents, type EventFilter, type EventOf, type EventType, type StoredEventType } from './events.js';
import { FIELDS } from './fields.js';
import type { LlmFunction } from './function-types.js';
import { createLlmFunction } from './llm-function.js';
import type { LoadedFunction, LoadOptions } from './load.js';
import type { ClientOptions } from './options.js';
import { createWorkflow, type Workflow } from './workflow.js';

/**
 * The result of `prompt`. A model's failure is reported in `results`, and is not thrown.
 *
 * @example
 * ```ts
 * const response: PromptResponse = await client.prompt({ text: 'Hello', models: ['all'] });
 * for (const { model, text, error } of response.results) console.log(model, text ?? error?.message);
 * ```
 */
export type PromptResponse = RunResult;
/**
 * The result of `promptFromFile`.
 *
 * @example
 * ```ts
 * const response: PromptFromFileResponse = await client.promptFromFile({ file: 'question.md' });
 * console.log(response.responses);
 * ```
 */
export type PromptFromFileResponse = RunResult;
/**
 * The result of `promptFromFileToFile`, with the paths of the saved answers.
 *
 * @example
 * ```ts
 * const response: PromptFromFileToFileResponse = await client.promptFromFileToFile({ file: 'question.md' });
 * console.log(response.filePaths);
 * ```
 */
export type PromptFromFileToFileResponse = RunResult & { filePaths: string[] };
/**
 * The result of `ceoAndBoard`. `decision` is absent if the CEO model failed.
 *
 * @example
 * ```ts
 * const response: CeoAndBoardResponse = await client.ceoAndBoard({ file: 'question.md' });
 * console.log(response.decision);
 * ```
 */
export type CeoAndBoardResponse = PromptFromFileToFileResponse;
/**
 * The result of `review`. `findings` is absent if no model answered, and `incomplete` names any missing reviewer.
 *
 * @example
 * ```ts
 * const response: ReviewResponse = await client.review();
 * if (response.incomplete) console.error(response.incomplete);
 * for (const { file, line, title } of response.findings ?? []) console.log(file, line, title);
 * ```
 */
export type ReviewResponse = RunResult & { reviewed: string };
/**
 * The result of `image`. Each model's images are in its result's `media`.
 *
 * @example
 * ```ts
 * const response: ImageResponse = await client.image({ text: 'A lighthouse at dusk' });
 * const images = response.results.flatMap((result) => result.media ?? []);
 * ```
 */
export type ImageResponse = RunResult;
/**
 * The result of `speak`. Each model's audio is in its result's `media`.
 *
 * @example
 * ```ts
 * const response: SpeakResponse = await client.speak({ text: 'Good morning.' });
 * const audio = response.results[0]?.media?.[0];
 * ```
 */
export type SpeakResponse = RunResult;
/**
 * The result of `getRun`.
 *
 * @example
 * ```ts
 * const { runId } = await client.prompt({ text: 'Hello' });
 * const response: GetRunResponse = await client.getRun({ runId });
 * ```
 */
export type GetRunResponse = RunResult;
/**
 * The request of `listProviders`, which has no fields.
 *
 * @example
 * ```ts
 * const request: ListProvidersRequest = {};
 * await client.listProviders(request);
 * ```
 */
export type ListProvidersRequest = Record<string, never>;

/** A request of type `any` gets the ordinary response. */
type ResponseFor<DryRun, Response> = unknown extends DryRun
  ? Response
  : DryRun extends true
    ? DryRunResponse
    : Response;

/**
 * A method that asks models. With `dryRun: true` it sends nothing, and returns estimates.
 *
 * The second signature is the one that `Parameters` and `ReturnType` see. It has the first one's type parameter so that
 * a plain function, such as a test's stub, still fits this type without annotations.
 */
interface AskingMethod<Request, Response> {
  <DryRun extends boolean | undefined = undefined>(
    request: Request & { dryRun?: DryRun },
  ): Promise<ResponseFor<DryRun, Response>>;
  <_DryRun extends boolean | undefined = undefined>(request: Request): Promise<Response>;
}

/**
 * The library's main interface, which `createClient` returns.
 *
 * @example
 * ```ts
 * const ask = async (client: Client, text: string) => (await client.prompt({ text })).responses;
 * ```
 */
export interface Client {
  /** Sends a text to every model at once. */
  prompt: AskingMethod<PromptRequest, PromptResponse>;
  /** Sends a file's text to every model at once. */
  promptFromFile: AskingMethod<PromptFromFileRequest, PromptFromFileResponse>;
  /** Sends a file's text to every model, and saves each answer. */
  promptFromFileToFile: AskingMethod<PromptFromFileToFileRequest, PromptFromFileToFileResponse>;
  /** Asks a board of models a text or a file's question, and has a CEO model decide. With a file, all is saved. */
  ceoAndBoard: AskingMethod<CeoAndBoardTextRequest, RunResult> & AskingMethod<CeoAndBoardRequest, CeoAndBoardResponse>;
  /** Has several models review a change, and merges what they find into one list. */
  review: AskingMethod<ReviewRequest, ReviewResponse> & (() => Promise<ReviewResponse>);
  /** Generates images from a text with every model. */
  image: AskingMethod<ImageRequest, ImageResponse>;
  /** Generates speech from a text with every model. */
  speak: AskingMethod<SpeakRequest, SpeakResponse>;
  /** Waits for a run in the client's store, and returns its result. */
  getRun(request: GetRunRequest): Promise<GetRunResponse>;
  /** Lists the providers, and says which are ready. */
  listProviders(request?: ListProvidersRequest): Promise<ListProvidersResponse>;
  /** Fetches a provider's current list of models. */
  listModels(request: ListModelsRequest): Promise<ListModelsResponse>;
  /** Resolves a model string, which may be misspelt, to a listed model in the form `provider:model`. */
  correctModel(model: string): Promise<string>;
  /** Declares a prompt as a function, whose types come from its schemas. */
  llmFunction<In extends Schema | undefined = undefined, Out extends Schema | undefined = undefined>(
    definition: FunctionDefinition<In, Out>,
  ): LlmFunction<
    InputOf<In>,
    Out extends undefined ? string : OutputOf<Out>,
    Out extends undefined ? string : InputOf<Out>
  >;
  /** Reads a `.prompt` file as an LLM function. */
  load<Out extends Schema | undefined = undefined>(
    file: string | URL,
    options?: LoadOptions<Out>,
  ): Promise<LoadedFunction<OutputOf<Out>, InputOf<Out>>>;
  /** Defines a workflow. A model combines the tools into a plan once, and later calls run that plan without a model. */
  workflow<In extends Schema | undefined = undefined, Out extends Schema = Schema>(
    definition: WorkflowDefinition<In, Out>,
  ): Workflow<InputOf<In>, OutputOf<Out>>;
  /** Connects to another MCP server and returns its tools. The connection closes when the client does. */
  mcpTools(server: McpServer): Promise<Tool[]>;
  /** Subscribes to the events of all runs and to published events. Returns a function that unsubscribes. */
  subscribe<Type extends EventType = EventType>(
    filter: EventFilter<Type>,
    handler: (event: EventOf<Type>) => unknown,
  ): () => void;
  /** Subscribes to the events published on one topic. */
  subscribe<Data = unknown>(filter: { topic: string }, handler: (event: PublishedEvent<Data>) => unknown): () => void;
  /** Opens a named consumer of the stored events of runs, which goes on from its stored offset. */
  consumer<Type extends StoredEventType = StoredEventType>(
    name: string,
    filter: EventFilter<Type>,
    options?: ConsumerOptions,
  ): Promise<Consumer<EventOf<Type> & { offset: number }>>;
  /** Opens a named consumer of one topic. */
  consumer<Data = unknown>(
    name: string,
    filter: { topic: string },
    options?: ConsumerOptions,
  ): Promise<Consumer<PublishedEvent<Data> & { offset: number }>>;
  /** Sends JSON to the subscribers and consumers of a topic. Resolves once it is stored. */
  publish(topic: string, data: unknown): Promise<void>;
  /** Aborts and records the running calls, and closes every connection. */
  close(): Promise<void>;
}

/** Wraps a method so that it validates its request first. */
function checked<Request, Response>(
  name: string,
  fields: NoInfer<Fields<Request>>,
  required: NoInfer<keyof Request> | undefined,
  method: (request: Request) => Promise<Response>,
): (request: Request) => Promise<Response> {
  return async (request) => method(checkFields(name, request, fields, required ? [required] : []));
}

/**
 * Creates a client. Nothing is opened or sent before its first call.
 *
 * @example
 * ```ts
 * const client = createClient();
 * const { responses } = await client.prompt({ text: 'Why is the sky blue?', models: ['all'] });
 * await client.close();
 * ```
 */
export function createClient(options: ClientOptions = {}): Client {
  const valid = checkFields('createClient', options, FIELDS.createClient);
  const engine = new Engine({ ...valid, maskSecrets: valid.maskSecrets ?? false });
  const events = new ClientEvents(engine);
  /** Turns a function that starts a run into a method that waits for the run's result, or makes a dry run. */
  const asking = <Request extends RunHooks, Response extends RunResult>(
    name: string,
    fields: NoInfer<Fields<Request & { dryRun?: boolean }>>,
    required: NoInfer<keyof Request> | undefined,
    begin: (context: Context, request: Request) => Promise<Run>,
  ) =>
    checked(name, fields, required, (request: Request & { dryRun?: boolean }) =>
      engine.use<RunResult | DryRunResponse>(async (context) => {
        const start = (given: Context) => begin(given, engine.withSafeHooks(request));
        if (request.dryRun) return (await import('../../engine/dry-run.js')).dryRun(context, start, request.signal);
        return (await start(context)).result();
      }),
    ) as AskingMethod<Request, Response>;
  const review = asking<ReviewRequest, ReviewResponse>('review', FIELDS.review, undefined, async (context, request) =>
    (await import('../../molecules/review/review.js')).review(context, request),
  );
  return {
    prompt: asking<Parameters<typeof prompt>[1], PromptResponse>('prompt', FIELDS.prompt, undefined, prompt),
    promptFromFile: asking('promptFromFile', FIELDS.promptFromFile, 'file', promptFromFile),
    promptFromFileToFile: asking('promptFromFileToFile', FIELDS.promptFromFileToFile, 'file', promptFromFileToFile),
    ceoAndBoard: asking<Parameters<typeof ceoAndBoard>[1], CeoAndBoardResponse>(
      'ceoAndBoard',
      FIELDS.ceoAndBoard,
      undefined,
      ceoAndBoard,
    ),
    review: ((request = {}) => review(request)) as Client['review'],
    image: asking('image', FIELDS.image, 'text', image),
    speak: asking('speak', FIELDS.speak, 'text', speak),
    getRun: checked('getRun', FIELDS.getRun, 'runId', (request) =>
      engine.use(async (context) => (await getRun(context, request)).result),
    ),
    listProviders: () => engine.use(listProviders),
    listModels: checked('listModels', FIELDS.listModels, 'provider', (request) =>
      engine.use((context) => listModels(context, request)),
    ),
    correctModel: async (model) => {
      checkValue('The model', model, 'text');
      return engine.use((context) => correctModel(context, model));
    },
    llmFunction: ((definition: FunctionDefinition) => createLlmFunction(engine, definition)) as Client['llmFunction'],
    load: (async (file: string, given?: LoadOptions) =>
      (await import('./load.js')).load(engine, file, given)) as Client['load'],
    workflow: ((definition: WorkflowDefinition) => createWorkflow(engine, definition)) as Client['workflow'],
    mcpTools: (server) =>
      engine.use(async ({ settings }) =>
        (await import('../../molecules/llm-function/tools/mcp-tools.js')).connectTools(
          settings,
          server,
          engine.closers,
        ),
      ),
    subscribe: events.subscribe.bind(events) as Client['subscribe'],
    consumer: events.consumer.bind(events) as Client['consumer'],
    publish: (topic, data) => events.publish(topic, data),
    close: () => engine.close(),
  };
}
