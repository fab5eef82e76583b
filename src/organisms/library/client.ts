import type { InputOf, OutputOf, Schema } from '../../atoms/schema/schema-adapter.js';
import { checkFields, checkValue, type Fields } from '../../atoms/shared/check-fields.js';
import type { RunResult } from '../../atoms/shared/result.js';
import type { Context } from '../../engine/context.js';
import type { Run, RunHooks } from '../../engine/runs/run.js';
import { type CeoAndBoardRequest, ceoAndBoard } from '../../molecules/ceo-and-board.js';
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
import { type SpeakRequest, speak } from '../../molecules/speak.js';
import type { WorkflowDefinition } from '../../molecules/workflow/task.js';
import { Engine } from './engine.js';
import { ClientEvents, type EventFilter, type EventOf, type EventType, type PublishedEvent } from './events.js';
import { FIELDS } from './fields.js';
import type { LlmFunction } from './function-types.js';
import { createLlmFunction } from './llm-function.js';
import type { LoadedFunction, LoadOptions } from './load.js';
import type { ClientOptions } from './options.js';
import { createWorkflow, type Workflow } from './workflow.js';

/** What `prompt` gives. A model that failed is a value in `results`. */
export type PromptResponse = RunResult;
/** What `promptFromFile` gives. */
export type PromptFromFileResponse = RunResult;
/** What `promptFromFileToFile` gives. */
export type PromptFromFileToFileResponse = RunResult & { filePaths: string[] };
/** What `ceoAndBoard` gives; `decision` is absent where the CEO failed. */
export type CeoAndBoardResponse = PromptFromFileToFileResponse;
/** What `image` gives: each model's images are in its result's `media`. */
export type ImageResponse = RunResult;
/** What `speak` gives: each model's recording is in its result's `media`. */
export type SpeakResponse = RunResult;
/** What `getRun` gives. */
export type GetRunResponse = RunResult;
/** `listProviders` takes nothing. */
export type ListProvidersRequest = Record<string, never>;

/** The engine, for a program. */
export interface Client {
  /** Sends a text to every model at once. */
  prompt(request: PromptRequest): Promise<PromptResponse>;
  /** Sends a file's text to every model at once. */
  promptFromFile(request: PromptFromFileRequest): Promise<PromptFromFileResponse>;
  /** Sends a file's text to every model, and saves each answer. */
  promptFromFileToFile(request: PromptFromFileToFileRequest): Promise<PromptFromFileToFileResponse>;
  /** Puts a file's question to a board of models, has a CEO decide, and saves it all. */
  ceoAndBoard(request: CeoAndBoardRequest): Promise<CeoAndBoardResponse>;
  /** Has every model draw what a text describes. */
  image(request: ImageRequest): Promise<ImageResponse>;
  /** Has every model read a text aloud. */
  speak(request: SpeakRequest): Promise<SpeakResponse>;
  /** Waits for a run in the client's store, and gives it. */
  getRun(request: GetRunRequest): Promise<GetRunResponse>;
  /** Tells which providers are ready. */
  listProviders(request?: ListProvidersRequest): Promise<ListProvidersResponse>;
  /** Fetches a provider's live list. */
  listModels(request: ListModelsRequest): Promise<ListModelsResponse>;
  /** The listed model that a model string means, as `provider:model`. */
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
  /** Has a model compose the tools into a plan once; later calls run that plan with no model. */
  workflow<In extends Schema | undefined = undefined, Out extends Schema = Schema>(
    definition: WorkflowDefinition<In, Out>,
  ): Workflow<InputOf<In>, OutputOf<Out>>;
  /** Connects to another MCP server, and gives its tools. The connection ends with the client. */
  mcpTools(server: McpServer): Promise<Tool[]>;
  /** Follows the events of all runs, and those that are published. Returns the function that stops it. */
  subscribe<Type extends EventType = EventType>(
    filter: EventFilter<Type>,
    handler: (event: EventOf<Type>) => unknown,
  ): () => void;
  /** Follows what is published on one topic. */
  subscribe<Data = unknown>(filter: { topic: string }, handler: (event: PublishedEvent<Data>) => unknown): () => void;
  /** Sends JSON to the subscribers of a topic. */
  publish(topic: string, data: unknown): Promise<void>;
  /** Aborts and records the calls under way, and frees every connection. */
  close(): Promise<void>;
}

/** A method that first checks its request. */
function checked<Request, Response>(
  name: string,
  fields: NoInfer<Fields<Request>>,
  required: NoInfer<keyof Request>,
  method: (request: Request) => Promise<Response>,
): (request: Request) => Promise<Response> {
  return async (request) => method(checkFields(name, request, fields, [required]));
}

/** Makes a client. Nothing is opened or sent before its first call. */
export function createClient(options: ClientOptions = {}): Client {
  const engine = new Engine(checkFields('createClient', options, FIELDS.createClient));
  const events = new ClientEvents(engine);
  /** A use case that makes a run, as a method that waits for the run's end. */
  const running =
    <Request extends RunHooks, Response extends RunResult>(
      begin: (context: Context, request: Request) => Promise<Run>,
    ) =>
    (request: Request) =>
      engine.use(async (context) => (await (await begin(context, engine.hooked(request))).result()) as Response);
  return {
    prompt: checked('prompt', FIELDS.prompt, 'text', running(prompt)),
    promptFromFile: checked('promptFromFile', FIELDS.promptFromFile, 'file', running(promptFromFile)),
    promptFromFileToFile: checked(
      'promptFromFileToFile',
      FIELDS.promptFromFileToFile,
      'file',
      running(promptFromFileToFile),
    ),
    ceoAndBoard: checked('ceoAndBoard', FIELDS.ceoAndBoard, 'file', running(ceoAndBoard)),
    image: checked('image', FIELDS.image, 'text', running(image)),
    speak: checked('speak', FIELDS.speak, 'text', running(speak)),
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
    publish: (topic, data) => events.publish(topic, data),
    close: () => engine.close(),
  };
}
