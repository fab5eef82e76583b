/** The parts of node-llama-cpp that are used. It is no dependency, so its own declarations aren't at hand. */
import type { JsonSchema } from '../../shared/data-types.js';

/** A piece of a model's turn. */
export type ResponseItem =
  | string
  | { type: 'functionCall'; name: string; params: unknown; result: unknown; startsNewChunk: boolean }
  | { type: 'segment'; segmentType: 'thought'; text: string; ended: boolean };

/** A turn of a conversation. */
export type HistoryItem = { type: 'system' | 'user'; text: string } | { type: 'model'; response: ResponseItem[] };

/** Tools by name. */
export type Functions = Record<string, { description?: string; params?: JsonSchema }>;

/** How one family of models lays out a conversation. */
export interface ChatWrapper {
  settings: {
    functions: { call: { prefix: unknown } };
    segments?: { thought?: { prefix: unknown; openOnResponseStart?: boolean } };
  };
  generateContextState(options: { chatHistory: HistoryItem[]; availableFunctions?: Functions }): {
    contextText: { tokenize(tokenizer: unknown): number[] };
  };
}

/** One conversation's state within a context. */
export interface Sequence {
  tokenMeter: { usedOutputTokens: number };
  evaluateWithoutGeneratingNewTokens(tokens: number[]): Promise<void>;
}

/** The memory that a generation works in. */
export interface Context {
  contextSize: number;
  getSequence(): Sequence;
  dispose(): Promise<void>;
}

/** Weights in memory. */
export interface Model {
  trainContextSize: number;
  tokenizer: unknown;
  fileInfo: { metadata: { tokenizer?: { chat_template?: string } } };
  createContext(options: { contextSize: { min: number; max: number }; createSignal: AbortSignal }): Promise<Context>;
  dispose(): Promise<void>;
}

/** The native library, started. */
interface Llama {
  cpuMathCores: number;
  maxThreads: number;
  loadModel(options: { modelPath: string; loadSignal: AbortSignal }): Promise<Model>;
  createGrammar(options: { grammar: string }): Promise<unknown>;
  dispose(): Promise<void>;
}

/** What steers a generation. */
interface GenerateOptions {
  signal: AbortSignal;
  maxTokens: number;
  temperature?: number;
  topP?: number;
  seed?: number;
  customStopTriggers?: string[];
  budgets?: { thoughtTokens: number };
  contextShift: { size: number };
  grammar?: unknown;
  functions?: Functions;
  onResponseChunk(chunk: { segmentType?: 'thought' | 'comment'; text: string; tokens: number[] }): void;
  onFunctionCallParamsChunk(): void;
}

/** How a generation ended. */
export interface Generated {
  response: string;
  functionCalls?: { functionName: string; params: unknown }[];
  metadata: { stopReason: string };
}

/** The package's exports. */
export interface EngineModule {
  getLlama(options: Record<string, unknown>): Promise<Llama>;
  resolveChatWrapper(model: Model): ChatWrapper;
  GeneralChatWrapper: new (titles: { userMessageTitle: string; modelResponseTitle: string }) => ChatWrapper;
  ChatWrapper: { defaultSettings: ChatWrapper['settings'] };
  LlamaChat: new (options: {
    contextSequence: Sequence;
    chatWrapper: ChatWrapper;
  }) => { generateResponse(history: HistoryItem[], options: GenerateOptions): Promise<Generated> };
}

/** The engine, ready to load models. */
export interface Engine {
  module: EngineModule;
  llama: Llama;
}
