import type { StandardSchemaV1 } from '@standard-schema/spec';
import { OptionsError } from 'nestjs-rookery/core';
import { asBoolean } from './readings.js';
import type { Objection, SchemaInput } from './schema-input.js';

export type SchemaResult = StandardSchemaV1.Result<unknown>;

const WRONG_TYPE_CODE = /(?:^|[._])(?:type|domain)(?:$|[._])/;
const WRONG_TYPE_MESSAGE =
  /invalid type|must be (?:an? )?(?:string|text|number|boolean|true or false|array|list|object)\b(?! (?:of|with|from|between))/i;

/*
 * A Standard Schema does not say what types it wants; it only objects. So it is offered raw text
 * first, and each value that it refuses is offered again in its next reading, until nothing changes.
 */

export function checkSync(schema: StandardSchemaV1, root: SchemaInput): SchemaResult {
  let result: SchemaResult | undefined;
  do {
    try {
      result = assertSync(schema['~standard'].validate(root.reading.value));
    } catch (error) {
      return lastRefusal(result, error);
    }
  } while (revise(root, result));
  return result;
}

export async function checkAsync(
  schema: StandardSchemaV1,
  root: SchemaInput,
): Promise<SchemaResult> {
  let result: SchemaResult | undefined;
  do {
    try {
      result = await schema['~standard'].validate(root.reading.value);
    } catch (error) {
      return lastRefusal(result, error);
    }
  } while (revise(root, result));
  return result;
}

function assertSync(result: SchemaResult | Promise<SchemaResult>): SchemaResult {
  if (!('then' in result)) return result;
  result.then(undefined, () => undefined);
  throw new OptionsError(
    'loadConfig',
    'the schema is asynchronous, or it threw. Give it to ConfigModule.forRoot({ schema }), ' +
      'which waits for it.',
    'schema',
  );
}

// Code written for text, such as `text.split(',')`, fails when it is offered a number instead.
function lastRefusal(result: SchemaResult | undefined, error: unknown): SchemaResult {
  const isMisfit = (error as Error | undefined)?.name === 'TypeError';
  if (result && isMisfit) return result;
  throw error;
}

export function pathOf(issue: StandardSchemaV1.Issue): PropertyKey[] {
  return Array.from(issue.path ?? [], (step) => (typeof step === 'object' ? step.key : step));
}

/** Returns whether the input has changed, and is worth another round. */
function revise(root: SchemaInput, result: SchemaResult): boolean {
  const objections = new Map<SchemaInput, Objection>();
  if (!result.issues) {
    for (const input of findMisread(root, result.value)) objections.set(input, 'doubtful');
  }
  for (const issue of result.issues ?? []) {
    const input = root.find(pathOf(issue));
    if (input && objections.get(input) !== 'wrong-type') objections.set(input, objectionOf(issue));
  }
  // A list or map waits for its parts: their casts may answer the objection to the whole.
  const byDepth = [...objections].sort(([a], [b]) => b.node.path.length - a.node.path.length);
  let hasChanged = false;
  for (const [input, objection] of byDepth) {
    if (input.node.kind === 'value' || !hasChanged) {
      hasChanged = input.advance(objection) || hasChanged;
    }
  }
  return hasChanged;
}

/** The inputs whose text says false but came out true, as `z.coerce.boolean()` has it. */
function findMisread(input: SchemaInput, output: unknown): SchemaInput[] {
  const { parts } = input.reading;
  if (!parts) {
    const { value } = input.reading;
    return output === true && typeof value === 'string' && asBoolean(value) === false
      ? [input]
      : [];
  }
  if (typeof output !== 'object' || output === null) return [];
  return [...parts].flatMap(([key, part]) => findMisread(part, Reflect.get(output, key)));
}

function objectionOf(issue: StandardSchemaV1.Issue): Objection {
  const code = 'code' in issue ? String(issue.code) : '';
  const isType = WRONG_TYPE_CODE.test(code) || WRONG_TYPE_MESSAGE.test(issue.message);
  return isType ? 'wrong-type' : 'wrong-value';
}
