import { SchemaAdapter } from '../../atoms/schema/schema-adapter.js';
import { allSchemas, isObject } from '../../atoms/schema/subschemas.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { asText } from '../../atoms/templates/as-text.js';
import type { PromptMessage } from '../../atoms/templates/messages.js';
import type { Template } from '../../atoms/templates/template.js';
import type { FunctionDefinition } from './definition.js';
import { Toolbox } from './tools/toolbox.js';

/** The names of all fields that a schema declares. One of these that a valid input lacks is optional. */
function declaredNames(shape: SchemaAdapter | undefined): Set<string> {
  try {
    const parts = allSchemas(shape?.json() ?? {});
    return new Set(parts.flatMap(({ properties }) => (isObject(properties) ? Object.keys(properties) : [])));
  } catch {
    // An input may hold what JSON can't, such as bytes.
    return new Set(Object.keys((shape?.schema as { shape?: object } | undefined)?.shape ?? {}));
  }
}

/** An LLM function's declaration, with what is worked out once for all its calls. */
export class PreparedFunction {
  readonly input?: SchemaAdapter;
  readonly output?: SchemaAdapter;
  readonly toolbox: Toolbox;
  private readonly templates = new Map<string, Template>();
  private optional?: Set<string>;

  /** Refuses a declaration that no call could succeed with. `notesOn` tells what is odd about an input. */
  constructor(
    readonly definition: FunctionDefinition,
    readonly notesOn: (input: unknown) => string[] = () => [],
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

  /** Fills a template in. */
  private async fill(source: string, input: unknown): Promise<PromptMessage[]> {
    if (!source.includes('{{')) return [{ role: 'user', content: source }];
    const { compileTemplate } = await import('../../atoms/templates/template.js');
    const template = this.templates.get(source) ?? compileTemplate(source);
    this.templates.set(source, template);
    this.optional ??= declaredNames(this.input);
    return template(input, this.optional);
  }

  /** The prompt for one input, which is validated first. */
  private async turnsFor(given: unknown, subject: string): Promise<readonly PromptMessage[]> {
    const input = this.input ? await this.input.require(given, subject) : given;
    const { prompt, description = '' } = this.definition;
    if (!prompt) return [{ role: 'user', content: [description, asText(input)].filter(Boolean).join('\n\n') }];
    if (typeof prompt === 'string') return this.fill(prompt, input);
    if (typeof prompt === 'function') {
      const made = await prompt(input);
      return Array.isArray(made) ? made : [{ role: 'user', content: asText(made) }];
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

  /** Every turn for one input. The examples come right before the last message, in the same form as it. */
  async turns(input: unknown): Promise<PromptMessage[]> {
    const own = await this.turnsFor(input, 'The input');
    /** Where the closing user turns begin. The opening of an answer may follow them. */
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
    return own.toSpliced(lastUserTurnsStart(own), 0, ...exampleTurns);
  }
}
