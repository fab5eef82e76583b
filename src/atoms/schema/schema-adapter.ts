import type { JsonSchema } from '../shared/data-types.js';
import { JustPromptError, messageOf, toFailure } from '../shared/errors.js';
import type { CompiledSchema } from './compile.js';

const MAX_ERRORS = 20;

/** One fault that a Standard Schema found. */
interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

type StandardResult<Value> =
  { readonly value: Value; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

/** A schema of zod, ArkType or any other library that follows Standard Schema and Standard JSON Schema. */
export interface StandardSchema<Input = unknown, Output = Input> {
  readonly '~standard': {
    readonly validate: (value: unknown) => StandardResult<Output> | Promise<StandardResult<Output>>;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
    readonly jsonSchema?: { readonly input: (options: { readonly target: 'draft-2020-12' }) => JsonSchema };
  };
}

/** A Standard Schema, whose types are inferred, or plain JSON Schema. */
export type Schema = StandardSchema | JsonSchema;

/** What a schema takes. */
export type InputOf<Given, Otherwise = unknown> = Given extends StandardSchema
  ? NonNullable<Given['~standard']['types']>['input']
  : Otherwise;

/** What a schema gives, after its defaults and transforms. */
export type OutputOf<Given, Otherwise = unknown> = Given extends StandardSchema
  ? NonNullable<Given['~standard']['types']>['output']
  : Otherwise;

/** A value that fits, or what is wrong with it. */
export type ValidationResult = { value: unknown } | { errors: string[] };

/** Whether a schema validates by itself. ArkType's are functions. */
export function isStandard(schema: unknown): schema is StandardSchema {
  return typeof (schema as Partial<StandardSchema> | null | undefined)?.['~standard']?.validate === 'function';
}

/** A fault with the path to it. */
function describeIssue({ message, path = [] }: SchemaIssue): string {
  const keys = [...path].map((part) => (typeof part === 'object' ? part.key : part));
  return `$${keys.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`)).join('')}: ${message}`;
}

/** Either kind of schema, as the engine uses it. */
export class SchemaAdapter {
  private converted?: JsonSchema;
  private compiling?: Promise<CompiledSchema>;

  /** `what` names it in messages: "The output schema". */
  constructor(
    readonly schema: Schema,
    private readonly what: string,
  ) {
    if (isStandard(schema)) return;
    // As JSON Schema, `{ city: z.string() }` would hold only unknown keywords, and so let anything through.
    const isBare = typeof schema.type !== 'string' && Object.values(schema).some(isStandard);
    if (typeof schema !== 'object' || Array.isArray(schema) || isBare) {
      throw new JustPromptError(
        'invalid_input',
        `${what} is no schema: give one such as z.object({ … }), or JSON Schema.`,
      );
    }
  }

  /** The JSON that the schema takes. */
  json(): JsonSchema {
    if (!isStandard(this.schema)) return this.schema;
    try {
      const { jsonSchema } = this.schema['~standard'];
      if (!jsonSchema) throw new Error('its library has no Standard JSON Schema; zod has from 4.2 on');
      const { $schema: _, ...json } = this.converted ?? jsonSchema.input({ target: 'draft-2020-12' });
      this.converted ??= json;
      return this.converted;
    } catch (error) {
      const message = `${this.what} can't be written as JSON Schema (${messageOf(error)}). Use only what JSON can hold.`;
      throw new JustPromptError('invalid_input', message);
    }
  }

  /** The form that providers get. */
  compiled(): Promise<CompiledSchema> {
    this.compiling ??= import('./compile.js').then(({ compileSchema }) =>
      compileSchema(this.json()).catch((error) => {
        throw new JustPromptError(toFailure(error).kind, `${this.what} is refused. ${messageOf(error)}`);
      }),
    );
    return this.compiling;
  }

  /** Validates a value, and applies the schema's defaults and transforms. */
  async validate(value: unknown): Promise<ValidationResult> {
    if (isStandard(this.schema)) {
      const result = await this.schema['~standard'].validate(value);
      return result.issues ? { errors: [...result.issues].slice(0, MAX_ERRORS).map(describeIssue) } : result;
    }
    const { check, wrapped } = await this.compiled();
    const checked = check(JSON.stringify(wrapped ? { value: value ?? null } : (value ?? null)));
    return 'data' in checked ? { value: checked.data } : checked;
  }

  /** Reads a model's text: `data` is the JSON in it, and `value` what the schema makes of that. */
  async read(text: string): Promise<{ data: unknown; value: unknown } | { errors: string[] }> {
    const checked = (await this.compiled()).check(text);
    if ('errors' in checked) return checked;
    const result = isStandard(this.schema) ? await this.validate(checked.data) : { value: checked.data };
    return 'errors' in result ? result : { data: checked.data, value: result.value };
  }

  /** The value as the schema gives it, or a refusal that names every fault. */
  async require(value: unknown, subject: string): Promise<unknown> {
    const result = await this.validate(value);
    if (!('errors' in result)) return result.value;
    throw new JustPromptError('invalid_input', `${subject} doesn't fit its schema: ${result.errors.join('; ')}.`);
  }
}
