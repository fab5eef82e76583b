import type { FilePart, Message, Question, TextPart, ToolCall } from '../../../atoms/shared/data-types.js';
import { checkFiles } from './files.js';
import { invalidParameter } from './parameters.js';

/** Collects a request's turns in the form that every provider accepts. */
export class Conversation {
  readonly messages: Message[] = [];
  private readonly system: string[] = [];

  constructor(private readonly notes: string[]) {}

  /** Adds a system or developer message to the system prompt. */
  addSystem(text: string): void {
    if (this.messages.length > 0)
      this.notes.push('A system message from within the conversation was moved to its start.');
    this.system.push(text);
  }

  /** Adds a user message. Some providers reject two in a row, so they are merged. */
  addUser(parts: (TextPart | FilePart)[]): void {
    const last = this.messages.at(-1);
    if (last?.role === 'user') for (const part of parts) last.parts.push(part);
    else this.messages.push({ role: 'user', parts });
  }

  /** Adds a message of the model. */
  addAssistant(text: string, calls: ToolCall[]): void {
    this.messages.push({ role: 'assistant', text, toolCalls: calls.length > 0 ? calls : undefined });
  }

  /** Adds to the model's last message, for an API that sends a turn's text and each of its calls apart. */
  extendAssistant(text: string, calls: ToolCall[]): void {
    const last = this.messages.at(-1);
    if (last?.role === 'assistant') {
      last.text = [last.text, text].filter(Boolean).join('\n\n');
      for (const call of calls) {
        last.toolCalls ??= [];
        last.toolCalls.push(call);
      }
    } else if (text || calls.length > 0) this.addAssistant(text, calls);
  }

  /** Returns the calls that a tool's result could answer now. */
  private currentCalls(): ToolCall[] {
    const turn = this.messages.at(this.messages.at(-1)?.role === 'tool' ? -2 : -1);
    return (turn?.role === 'assistant' && turn.toolCalls) || [];
  }

  /** Returns the calls of the model's last message that have no result yet. */
  unansweredCalls(): ToolCall[] {
    const last = this.messages.at(-1);
    const answered = new Set(last?.role === 'tool' ? last.results.map(({ id }) => id) : []);
    return this.currentCalls().filter(({ id }) => !answered.has(id));
  }

  /** Adds a tool's result after the assistant message that called the tool. `param` is where the id came from. */
  addResult(callId: string, content: string, param: string): void {
    const call = this.currentCalls().find(({ id }) => id === callId);
    if (!call) throw invalidParameter(param, 'names no call of the assistant message before it. Send that too.');
    const result = { id: call.id, name: call.name, content };
    const last = this.messages.at(-1);
    if (last?.role === 'tool') last.results.push(result);
    else this.messages.push({ role: 'tool', results: [result] });
  }

  /** Checks the whole conversation, which came in the parameter `param`, and returns it. */
  finish(param: string): Pick<Question, 'system' | 'messages'> {
    const { messages } = this;
    checkFiles(messages);
    const system = this.system.join('\n\n') || undefined;
    if (messages.length > 0) return { system, messages };
    // OpenAI accepts a system prompt on its own, but other providers need a user message.
    if (!system) throw invalidParameter(param, 'holds no text. Add a user message.');
    this.notes.push("With no other message, the system prompt was sent as the user's.");
    return { messages: [{ role: 'user', parts: [{ type: 'text', text: system }] }] };
  }
}
