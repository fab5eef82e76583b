import type { JsonSchema } from '../shared/data-types.js';
import { JustPromptError, messageOf, toFailure } from '../shared/errors.js';
import type { CompiledSchema } from './compile.js';
import { DATE_OPTIONS, hasDates, reviveDates, withDateFormats, withDatePatterns } from './dates.js';
import { toWire } from './wire.js';

const MAX_ERRORS = 20;

/** One validation error from a Standard Schema. */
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

/**
 * A Standard Schema, whose types are inferred, or plain JSON Schema.
 *
 * @example
 * ```ts
 * const fromZod: Schema = z.object({ city: z.string() });
 * const fromJson: Schema = { type: 'object', properties: { city: { type: 'string' } } };
 * ```
 */
export type Schema = StandardSchema | JsonSchema;

/** The type that a schema accepts. */
export type InputOf<Given, Otherwise = unknown> = Given extends StandardSchema
  ? NonNullable<Given['~standard']['types']>['input']
  : Otherwise;

/** The type that a schema produces, after its defaults and transforms. */
export type OutputOf<Given, Otherwise = unknown> = Given extends StandardSchema
  ? NonNullable<Given['~standard']['types']>['output']
  : Otherwise;

/** A valid value, or the validation errors. */
export type ValidationResult = { value: unknown } | { errors: string[] };

/** Whether a value is a Standard Schema. It may be a function, as ArkType's schemas are. */
export function isStandard(schema: unknown): schema is StandardSchema {
  return typeof (schema as Partial<StandardSchema> | null | undefined)?.['~standard']?.validate === 'function';
}

function describeIssue({ message, path = [] }: SchemaIssue): string {
  const keys = [...path].map((part) => (typeof part === 'object' ? part.key : part));
  return `$${keys.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`)).join('')}: ${message}`;
}

function toJsonSchema(schema: StandardSchema, libraryOptions?: object): JsonSchema {
  const { jsonSchema } = schema['~standard'];
  if (!jsonSchema) throw new Error('its library has no Standard JSON Schema; zod has from 4.2 on');
  const options = { target: 'draft-2020-12' as const, ...(libraryOptions && { libraryOptions }) };
  const { $schema: _, ...json } = jsonSchema.input(options);
  return json;
}

function outlineOf(schema: StandardSchema): JsonSchema {
  try {
    // The first option is zod's, and the second ArkType's.
    return toJsonSchema(schema, { unrepresentable: 'any', fallback: ({ base }: { base: JsonSchema }) => base });
  } catch {
    return {};
  }
}

/** Gives Standard Schemas and JSON Schemas one interface for conversion and validation. */
export class SchemaAdapter {
  private converted?: JsonSchema;
  /** The schema with its dates marked, or null if it has none. */
  private marked?: JsonSchema | null;
  private compiling?: Promise<CompiledSchema>;

  /** `what` is the schema's name in error messages, such as "The output schema". */
  constructor(
    readonly schema: Schema,
    private readonly what: string,
  ) {
    if (isStandard(schema)) return;
    // Read as JSON Schema, `{ city: z.string() }` has only unknown keywords, so it would accept anything.
    const isBare = typeof schema.type !== 'string' && Object.values(schema).some(isStandard);
    if (typeof schema !== 'object' || Array.isArray(schema) || isBare) {
      throw new JustPromptError(
        'invalid_input',
        `${what} is no schema: give one such as z.object({ … }), or JSON Schema.`,
      );
    }
  }

  /** Returns the schema's input type as JSON Schema. */
  json(): JsonSchema {
    if (!isStandard(this.schema)) return this.schema;
    try {
      this.converted ??= this.convert(this.schema);
      return this.converted;
    } catch (error) {
      const message = `${this.what} can't be written as JSON Schema (${messageOf(error)}). Use only what JSON can hold.`;
      throw new JustPromptError('invalid_input', message);
    }
  }

  private convert(schema: StandardSchema): JsonSchema {
    this.marked = null;
    try {
      const plain = toJsonSchema(schema);
      // Zod throws at a date, but ArkType may write it as a schema that accepts anything.
      if (!('vendor' in schema['~standard'] && schema['~standard'].vendor === 'arktype')) return plain;
    } catch (error) {
      if (!/\bdate\b/i.test(messageOf(error))) throw error;
    }
    const marked = toJsonSchema(schema, DATE_OPTIONS);
    if (hasDates(marked)) this.marked = marked;
    return withDateFormats(marked);
  }

  /** Returns as much of the schema as JSON Schema can say, even if it has parts such as bytes. */
  outline(): JsonSchema {
    try {
      return this.json();
    } catch {
      return outlineOf(this.schema as StandardSchema);
    }
  }

  /** Turns the strings of JSON data into a `Date` where the schema has one. `partial` data is still being written. */
  withDates(data: unknown, partial = false): unknown {
    if (this.marked === undefined) this.outline();
    return this.marked ? reviveDates(data, this.marked, partial) : data;
  }

  /** Compiles the schema, once, into the form that is sent to providers. */
  compiled(): Promise<CompiledSchema> {
    this.compiling ??= import('./compile.js').then(async ({ compileSchema }) => {
      const json = this.json();
      const compiled = await compileSchema(this.marked ? withDatePatterns(this.marked) : json).catch((error) => {
        throw new JustPromptError(toFailure(error).kind, `${this.what} is refused. ${messageOf(error)}`);
      });
      return this.marked ? { ...compiled, ...toWire(json) } : compiled;
    });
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

  /**
   * Parses and validates a model's text. `data` is the JSON in it, and `value` is that data after the schema's
   * transforms.
   */
  async read(text: string): Promise<{ data: unknown; value: unknown } | { errors: string[] }> {
    const checked = (await this.compiled()).check(text);
    if ('errors' in checked) return checked;
    const result = isStandard(this.schema)
      ? await this.validate(this.withDates(checked.data))
      : { value: checked.data };
    return 'errors' in result ? result : { data: checked.data, value: result.value };
  }

  /** Returns the validated value, or throws an error that lists the problems. */
  async require(value: unknown, subject: string): Promise<unknown> {
    let result = await this.validate(value);
    // A value that a model or a plan wrote is JSON, and so has its dates as text.
    const revived = 'errors' in result ? this.withDates(value) : value;
    if (this.marked && revived !== value) result = await this.validate(revived);
    if (!('errors' in result)) return result.value;
    throw new JustPromptError('invalid_input', `${subject} doesn't fit its schema: ${result.errors.join('; ')}.`);
  }
}
