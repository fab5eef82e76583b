/** Types for the parts of node-llama-cpp that we use. It is not a dependency, so its own types are not available. */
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

/** Formats a conversation in the chat template of one model family. */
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

/** The memory allocated for a generation. */
export interface Context {
  contextSize: number;
  getSequence(): Sequence;
  dispose(): Promise<void>;
}

/** A model whose weights are loaded in memory. */
export interface Model {
  trainContextSize: number;
  tokenizer: unknown;
  fileInfo: { metadata: { tokenizer?: { chat_template?: string } } };
  createContext(options: { contextSize: { min: number; max: number }; createSignal: AbortSignal }): Promise<Context>;
  dispose(): Promise<void>;
}

/** The initialised llama.cpp library. */
interface Llama {
  cpuMathCores: number;
  maxThreads: number;
  loadModel(options: { modelPath: string; loadSignal: AbortSignal }): Promise<Model>;
  createGrammar(options: { grammar: string }): Promise<unknown>;
  dispose(): Promise<void>;
}

/** Options for one generation. */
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

/** The result of a generation. */
export interface Generated {
  response: string;
  functionCalls?: { functionName: string; params: unknown }[];
  metadata: { stopReason: string };
}

/** The exports of node-llama-cpp. */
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
