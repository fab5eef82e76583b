import { fieldDescriptions } from '../../atoms/schema/field-descriptions.js';
import { SchemaAdapter } from '../../atoms/schema/schema-adapter.js';
import { allSchemas, isObject } from '../../atoms/schema/subschemas.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { asText } from '../../atoms/templates/as-text.js';
import type { PromptMessage } from '../../atoms/templates/messages.js';
import { checkNotTemplate, type PlaceholderCheck, placeholderCheck } from '../../atoms/templates/placeholders.js';
import type { Template } from '../../atoms/templates/template.js';
import type { FunctionDefinition } from './definition.js';
import { Toolbox } from './tools/toolbox.js';

/** Lists every field that a schema declares. If a valid input lacks one of them, that field must be optional. */
function declaredNames(shape: SchemaAdapter | undefined): Set<string> {
  try {
    const parts = allSchemas(shape?.json() ?? {});
    return new Set(parts.flatMap(({ properties }) => (isObject(properties) ? Object.keys(properties) : [])));
  } catch {
    // The schema may have no JSON form, as when an input contains bytes.
    return new Set(Object.keys((shape?.schema as { shape?: object } | undefined)?.shape ?? {}));
  }
}

/** An LLM function's definition, with the schemas, tools and templates that all its calls share. */
export class PreparedFunction {
  readonly input?: SchemaAdapter;
  readonly output?: SchemaAdapter;
  readonly toolbox: Toolbox;
  private readonly templates = new Map<string, Template>();
  private optional?: Set<string>;
  private check?: PlaceholderCheck;
  private legend?: PromptMessage[];

  /** Rejects a definition with which no call could succeed. `fileNotesOn` is a prompt file's own check of an input. */
  constructor(
    readonly definition: FunctionDefinition,
    private readonly fileNotesOn?: (input: unknown) => string[],
  ) {
    const { input, output, tools, prompt, description, system, toolChoice } = definition;
    if (!prompt && !description && !system) {
      throw new JustPromptError('invalid_input', 'An LLM function needs a prompt or a description: give it one.');
    }
    this.input = input && new SchemaAdapter(input, 'The input schema');
    this.output = output && new SchemaAdapter(output, 'The output schema');
    this.output?.json();
    this.toolbox = new Toolbox(tools);
    if (typeof toolChoice === 'string' && !['auto', 'none', 'required'].includes(toolChoice)) {
      throw new JustPromptError(
        'invalid_input',
        `toolChoice is "${toolChoice}": give "auto", "none", "required" or { name }.`,
      );
    }
    if (typeof toolChoice === 'object' && !this.toolbox.tools.has(toolChoice.name)) {
      throw new JustPromptError('invalid_input', `toolChoice names "${toolChoice.name}": add that tool to tools.`);
    }
  }

  /** Returns warnings about an input, and throws if one of its values would clearly not reach the model. */
  notesOn(input: unknown, system?: string): string[] {
    const { prompt, description } = this.definition;
    checkNotTemplate('system', system, input);
    if (!prompt) checkNotTemplate('description', description, input);
    if (!prompt || typeof prompt === 'function') return this.fileNotesOn?.(input) ?? [];
    const parts = typeof prompt === 'string' ? [prompt] : prompt.flatMap(({ content }) => content);
    this.check ??= placeholderCheck(parts.filter((part) => typeof part === 'string'));
    this.optional ??= declaredNames(this.input);
    return this.check(input, this.optional);
  }

  private async fill(source: string, input: unknown): Promise<PromptMessage[]> {
    if (!source.includes('{{')) return [{ role: 'user', content: source }];
    const { compileTemplate } = await import('../../atoms/templates/template.js');
    const template = this.templates.get(source) ?? compileTemplate(source);
    this.templates.set(source, template);
    this.optional ??= declaredNames(this.input);
    return template(input, this.optional);
  }

  /** Validates one input, and builds its prompt. */
  private async turnsFor(given: unknown, subject: string): Promise<readonly PromptMessage[]> {
    const input = this.input ? await this.input.require(given, subject) : given;
    const { prompt, description = '' } = this.definition;
    if (!prompt) return [{ role: 'user', content: [description, asText(input)].filter(Boolean).join('\n\n') }];
    if (typeof prompt === 'string') return this.fill(prompt, input);
    if (typeof prompt === 'function') {
      const built = await prompt(input);
      return Array.isArray(built) ? built : [{ role: 'user', content: asText(built) }];
    }
    const turns: PromptMessage[] = [];
    for (const { role, content } of prompt) {
      const parts = [content]
        .flat()
        .map(async (part) =>
          typeof part === 'string' ? (await this.fill(part, input)).flatMap((filled) => filled.content) : part,
        );
      turns.push({ role, content: (await Promise.all(parts)).flat() });
    }
    return turns;
  }

  /** Tells the model what the input's fields mean. A prompt file is sent as written, here as from every other door. */
  private describeInput(): PromptMessage[] {
    const lines = this.input && !this.fileNotesOn ? fieldDescriptions(this.input.outline()) : [];
    return lines.length > 0 ? [{ role: 'system', content: ['What the input means:', ...lines].join('\n') }] : [];
  }

  /**
   * Builds all the messages for one input. The examples, which are rendered like the last message, and then the
   * `earlier` turns come just before it.
   */
  async turns(input: unknown, earlier: readonly PromptMessage[] = []): Promise<PromptMessage[]> {
    const own = await this.turnsFor(input, 'The input');
    /** Finds where the final user messages start. A prefilled assistant message may follow them. */
    const lastUserTurnsStart = (turns: readonly PromptMessage[]) => {
      const lastUserIndex = turns.findLastIndex(({ role }) => role === 'user');
      return turns.findLastIndex(({ role }, index) => role === 'assistant' && index < lastUserIndex) + 1;
    };
    const exampleTurns: PromptMessage[] = [];
    for (const example of this.definition.examples ?? []) {
      const turns = await this.turnsFor(example.input, "An example's input");
      const { output } = example;
      const wrapped = (await this.output?.compiled())?.wrapped;
      const content = this.output ? JSON.stringify(wrapped ? { value: output } : output) : asText(output);
      exampleTurns.push(...turns.slice(lastUserTurnsStart(turns)).filter(({ role }) => role === 'user'), {
        role: 'assistant',
        content,
      });
    }
    this.legend ??= this.describeInput();
    return [...own.toSpliced(lastUserTurnsStart(own), 0, ...exampleTurns, ...earlier), ...this.legend];
  }
}
