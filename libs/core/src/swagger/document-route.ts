import { STATUS_CODES } from 'node:http';
import { PROBLEM_TYPE } from '../errors/problem.js';

type Schema = Readonly<Record<string, unknown>>;

export interface RouteDocumentation {
  /** Problem responses: a description for each status. */
  problems?: Readonly<Record<number, string>>;
  /** Other responses, as `@ApiResponse` takes them, by status. */
  responses?: Readonly<Record<number, Schema>>;
  /** Security requirements, any one of which is enough. */
  security?: readonly Readonly<Record<string, string[]>>[];
}

const DOCUMENTED = Symbol('documented');

const text = { type: 'string' };

const PROBLEM_SCHEMA = {
  title: 'Problem',
  type: 'object',
  required: ['type', 'title', 'status', 'detail', 'code'],
  properties: {
    type: text,
    title: text,
    status: { type: 'integer' },
    detail: text,
    code: text,
    requestId: text,
    errors: {
      type: 'array',
      items: { type: 'object', properties: { path: text, code: text, message: text } },
    },
  },
};

/**
 * Describes a controller class or a handler function to @nestjs/swagger. It writes that package's
 * metadata itself, so that apps without Swagger need not install it. What the app wrote wins.
 */
export function documentRoute(target: object, documentation: RouteDocumentation): void {
  const problems = Object.entries(documentation.problems ?? {}).map(([status, description]) => {
    const example = { type: 'about:blank', title: STATUS_CODES[status], status: Number(status) };
    const media = { schema: PROBLEM_SCHEMA, example: { ...example, detail: description } };
    return [status, { description, content: { [PROBLEM_TYPE]: media } }] as const;
  });
  const responses = { ...Object.fromEntries(problems), ...documentation.responses };
  updateSwaggerMetadata<object>(target, 'apiResponse', (given) => ({ ...responses, ...given }));
  Reflect.defineMetadata(DOCUMENTED, true, target);
  const { security } = documentation;
  if (security?.length) {
    updateSwaggerMetadata<object[]>(target, 'apiSecurity', (given = []) => [...given, ...security]);
  }
}

export function isDocumented(target: object): boolean {
  return Reflect.hasMetadata(DOCUMENTED, target);
}

/** Changes one of @nestjs/swagger's metadata entries, such as `apiParameters`. */
export function updateSwaggerMetadata<T>(
  target: object,
  name: string,
  update: (given: T | undefined) => T,
): void {
  const key = `swagger/${name}`;
  Reflect.defineMetadata(key, update(Reflect.getMetadata(key, target) as T | undefined), target);
}
