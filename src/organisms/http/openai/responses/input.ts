import type { FilePart, Question, TextPart } from '../../../../atoms/shared/data-types.js';
import type { Context } from '../../../../engine/context.js';
import { Conversation } from '../conversation.js';
import { readFileData, readImage } from '../files.js';
import { invalidParameter } from '../parameters.js';
import type { Content, InputItem } from './items.js';
import { readStored } from './stored.js';
import { flatName, TOOL_SEARCH, type ToolSet } from './tools.js';

type Part = TextPart | FilePart;

const isOutput = (item?: InputItem) => item?.type.endsWith('_output');
const textOf = (parts: Part[]) => parts.flatMap((part) => (part.type === 'text' ? part.text : [])).join('\n\n');

/** Converts a request's instructions, earlier response and input items to a conversation. */
export class InputReader {
  private readonly conversation: Conversation;
  /** The files in a turn's tool outputs. A tool's result is text, so they follow the results as a user message. */
  private outputFiles: Part[] = [];

  /** The tools that items bring are added to `tools`. */
  constructor(
    private readonly context: Context,
    private readonly tools: ToolSet,
    private readonly notes: string[],
  ) {
    this.conversation = new Conversation(notes);
  }

  /** Returns the whole conversation. */
  async read(
    items: InputItem[],
    instructions?: string,
    previousId?: string,
  ): Promise<Pick<Question, 'system' | 'messages'>> {
    const { conversation } = this;
    if (instructions) conversation.addSystem(instructions);
    if (previousId) await this.addPrevious(previousId, items);
    for (const [index, item] of items.entries()) {
      if (item.type === 'item_reference') await this.addReference(item.id, `input[${index}].id`);
      else this.addItem(item, `input[${index}]`);
      if (this.outputFiles.length > 0 && !isOutput(items[index + 1])) conversation.addUser(this.outputFiles.splice(0));
    }
    return conversation.finish('input');
  }

  private async addPrevious(id: string, items: InputItem[]): Promise<void> {
    const { number, system, messages, text, calls } = await readStored(this.context, id, 'previous_response_id');
    const inherited = system.slice(number && number + '\n\n'.length);
    if (inherited) this.conversation.addSystem(inherited);
    for (const message of messages) this.conversation.messages.push(message);
    // A client that takes one call at a time was given only the first.
    const answered = calls.filter((call) =>
      items.some((item) => isOutput(item) && 'call_id' in item && item.call_id === call.id),
    );
    if (calls.length > 0 && answered.length === 0) {
      throw invalidParameter('input', `has no output for the previous response's call ${calls[0]?.id}. Add it.`);
    }
    this.conversation.extendAssistant(text, answered);
  }

  private async addReference(id: string, param: string): Promise<void> {
    const { kind, number, text, calls } = await readStored(this.context, id, param);
    if (kind === 'msg') this.conversation.extendAssistant(text, []);
    else if (kind === 'fc') this.conversation.extendAssistant('', calls.slice(number, number + 1));
    else if (kind === 'ig') this.noteLeftOut('image_generation_call');
  }

  private addItem(item: InputItem, param: string): void {
    switch (item.type) {
      case 'message':
        this.addMessage(item.role, this.partsOf(item.content, `${param}.content`), param);
        break;
      case 'function_call':
        this.addCall(item.call_id, flatName(item), item.arguments);
        break;
      case 'custom_tool_call':
        this.addCall(item.call_id, flatName(item), JSON.stringify({ input: item.input }));
        break;
      case 'tool_search_call':
        this.addCall(item.call_id, TOOL_SEARCH, JSON.stringify(item.arguments ?? {}));
        break;
      case 'function_call_output':
      case 'custom_tool_call_output':
        this.addOutput(item.call_id, this.partsOf(item.output, `${param}.output`), param);
        break;
      case 'tool_search_output': {
        const names = this.tools.add(item.tools, `${param}.tools`).join(', ');
        const found = names ? `These tools can now be called: ${names}` : 'No tool was found.';
        this.conversation.addResult(item.call_id, found, `${param}.call_id`);
        break;
      }
      case 'additional_tools':
        this.tools.add(item.tools, `${param}.tools`);
        break;
      // The reasoning that a provider wants back is restored from the run log.
      case 'reasoning':
        break;
      default:
        this.noteLeftOut(item.type);
    }
  }

  private noteLeftOut(type: string): void {
    this.notes.push(`An earlier "${type}" item was not passed on to the provider.`);
  }

  private partsOf(content: Content, param: string): Part[] {
    if (typeof content === 'string') return [{ type: 'text', text: content }];
    return content.map((part, index) => {
      const place = `${param}[${index}]`;
      if (part.type === 'input_image') return readImage(part.image_url, part.detail, `${place}.image_url`, this.notes);
      if (part.type === 'input_file') return readFileData(part.file_data, part.filename, `${place}.file_data`);
      return { type: 'text', text: part.type === 'refusal' ? part.refusal : part.text };
    });
  }

  private addMessage(role: string, parts: Part[], param: string): void {
    if (role === 'user') {
      if (parts.length > 0) this.conversation.addUser(parts);
    } else if (parts.some(({ type }) => type === 'file')) {
      throw invalidParameter(`${param}.content`, 'has an image or a file. Move it to a user message.');
    } else if (role === 'assistant') this.conversation.extendAssistant(textOf(parts), []);
    else this.conversation.addSystem(textOf(parts));
  }

  private addCall(id: string, name: string, json: string): void {
    this.conversation.extendAssistant('', [{ id, name, arguments: json }]);
  }

  private addOutput(callId: string, parts: Part[], param: string): void {
    // They are optional, so that a model that can't read them doesn't end the client's loop for good.
    const files = parts.flatMap((part) => (part.type === 'file' ? { ...part, optional: true } : []));
    const pointer: Part[] =
      files.length > 0 ? [{ type: 'text', text: "This result's files follow in the next message." }] : [];
    this.conversation.addResult(callId, textOf([...parts, ...pointer]), `${param}.call_id`);
    this.outputFiles = this.outputFiles.concat(files);
  }
}
