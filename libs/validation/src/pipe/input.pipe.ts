import type { ArgumentMetadata, PipeTransform } from '@nestjs/common';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { OptionsError, type RequestContext } from 'nestjs-rookery/core';
import {
  andThen,
  FRONT_ROUTER,
  GRAPHQL_OPERATION,
  targetOf,
  type AppRoute,
  type FrontPipe,
} from '#core';
import { DtoChecker } from '../dto/dto-checker.js';
import { ValidationFailedError } from '../errors.js';
import { checkNesting } from '../input/check-nesting.js';
import type { Class, CheckResult } from '../input/check-result.js';
import { fromText } from '../input/from-text.js';
import { stripProtoKeys } from '../input/strip-proto-keys.js';
import { isRecord, typeOfConstructor, wrongType, type ValueType } from '../input/value-type.js';
import { ClassSchema } from '../objects/class-schema.js';
import type { ObjectValidator } from '../objects/object-validator.js';
import type { ValidationSettings } from '../validation.settings.js';
import { bracketParameter, withBracketFields } from './bracket-input.js';
import { schemaFindings } from './schema-findings.js';
import { SchemaTextReader } from './schema-from-text.js';

const FORM = /^\s*(?:application\/x-www-form-urlencoded|multipart\/form-data)/i;

/** Checks each body, query and path parameter by its schema, its class or its type. */
export class InputPipe implements PipeTransform, FrontPipe {
  readonly [FRONT_ROUTER] = 'ignores-custom';
  readonly #dtos: DtoChecker;
  readonly #schemaText = new SchemaTextReader();
  /** Input as it was sent, by what this pipe made of it, for a `SchemaPipe` that follows. */
  readonly #sent = new WeakMap<object, unknown>();

  constructor(
    private readonly settings: ValidationSettings,
    private readonly validator: ObjectValidator,
    private readonly context: RequestContext,
  ) {
    this.#dtos = new DtoChecker(settings.maxErrors);
  }

  /** Loads what the classes of these routes' parameters need. */
  async prepare(routes: readonly AppRoute[]): Promise<void> {
    const declared = routes.flatMap(
      ({ controller, name }) =>
        (Reflect.getMetadata('design:paramtypes', controller.prototype as object, name) ??
          []) as unknown[],
    );
    await this.#dtos.prepare(declared.filter((type) => typeof type === 'function') as Class[]);
  }

  transform(input: unknown, metadata: ArgumentMetadata): unknown {
    return metadata.type === 'custom' ? input : this.check(input, metadata);
  }

  /** The checked and converted input. */
  async check(input: unknown, metadata: ArgumentMetadata): Promise<unknown> {
    const given = (metadata.schema && this.#sent.get(input as object)) ?? input;
    const { value, findings } = await this.#check(given, metadata);
    if (findings.length === 0) return value;
    const start = metadata.data ? [metadata.data] : [];
    const placed = findings.map((finding) => ({ ...finding, keys: [...start, ...finding.keys] }));
    throw new ValidationFailedError(this.settings.issuesOf(placed));
  }

  #check(input: unknown, metadata: ArgumentMetadata): CheckResult | Promise<CheckResult> {
    const type = metadata.metatype as Class | undefined;
    const isDto = type && !metadata.schema ? this.#dtos.isDto(type) : false;
    return andThen(isDto, (it) => this.#checkAs(input, metadata, it));
  }

  #checkAs(
    given: unknown,
    metadata: ArgumentMetadata,
    isDto: boolean,
  ): CheckResult | Promise<CheckResult> {
    const type = metadata.metatype as Class | undefined;
    const isText = metadata.type !== 'body' || this.#hasFormBody();
    const schema = metadata.schema ?? this.#registeredSchema(type, isDto);
    const input = isText ? this.#readBrackets(given, metadata, schema, isDto) : given;
    // GraphQL has checked that an argument may be absent.
    if (input == null && !metadata.schema && this.#isGraphql) return { value: input, findings: [] };
    const refused = checkNesting(input, this.settings.maxDepth);
    if (refused) return { findings: [{ ...refused, keys: [] }] };
    // A request without a body is told which fields it lacks.
    const fields = input === undefined && !metadata.data ? {} : input;
    if (schema instanceof ClassSchema) {
      stripProtoKeys(input);
      return schema.examine(fields, this.settings, isText);
    }
    if (schema) return this.#checkSchema(schema, input, isText);
    const simple = typeOfConstructor(type);
    // An `ID` arrives as text, also where the resolver wants a number.
    if (simple)
      return checkSimple(input, simple, isText || (simple === 'number' && this.#isGraphql));
    if (!type || !isDto) {
      if (input !== given && isRecord(input)) this.#sent.set(input, given);
      return { value: input, findings: [] };
    }
    stripProtoKeys(input);
    return this.#dtos.check(type, fields, isText);
  }

  #readBrackets(
    input: unknown,
    { type, data }: ArgumentMetadata,
    schema: StandardSchemaV1 | undefined,
    isDto: boolean,
  ): unknown {
    if (!data) {
      // A class drops the names that it does not declare.
      const drops = isDto || schema instanceof ClassSchema;
      return withBracketFields(
        input,
        (name) => drops || (schema !== undefined && this.#schemaText.declares(schema, name)),
      );
    }
    const request = type === 'query' ? this.context.http?.request : undefined;
    return request ? bracketParameter(input, data, targetOf(request)) : input;
  }

  #registeredSchema(type: Class | undefined, isDto: boolean): StandardSchemaV1 | undefined {
    if (!type || !this.validator.has(type)) return undefined;
    if (!isDto) return this.validator.schema(type);
    throw new OptionsError(
      'ValidationModule',
      `${type.name} has both registered rules and class-validator's decorators, and each would ` +
        "strip the other's fields. Keep one of the two.",
    );
  }

  async #checkSchema(
    schema: StandardSchemaV1,
    given: unknown,
    isText: boolean,
  ): Promise<CheckResult> {
    stripProtoKeys(given);
    const input = isText ? this.#schemaText.read(schema, given) : given;
    const result = await schema['~standard'].validate(input);
    if (!result.issues) return { value: result.value, findings: [] };
    const { vendor } = schema['~standard'];
    // An empty list of issues is still a refusal.
    const issues = result.issues.length > 0 ? result.issues : [{ message: 'Invalid input' }];
    const shown = issues.slice(0, this.settings.maxErrors + 1);
    return { findings: shown.flatMap((issue) => schemaFindings(issue, vendor, input)) };
  }

  get #isGraphql(): boolean {
    return this.context.get(GRAPHQL_OPERATION) === true;
  }

  #hasFormBody(): boolean {
    return FORM.test(this.context.http?.request.headers['content-type'] ?? '');
  }
}

/** TypeScript's metadata does not say whether a parameter is optional, so an absent one passes. */
function checkSimple(input: unknown, type: ValueType, isText: boolean): CheckResult {
  // ParseArrayPipe runs after this pipe, and splits the text itself.
  if (type === 'list' && isText) return { value: input, findings: [] };
  const value = isText || type === 'date' ? fromText(input, type) : input;
  const found = value == null ? undefined : wrongType(value, type);
  return { value, findings: found ? [{ ...found, keys: [] }] : [] };
}
