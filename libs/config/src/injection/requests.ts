import type { Configuration } from '../configuration.js';
import { UnknownConfigKeyError } from '../errors.js';

/** What one `@Config()` asks for. */
export interface ValueRequest {
  readonly key: string;
  readonly fallback: [] | [unknown];
  /** A property's name, or a constructor parameter's position. */
  readonly place: string | symbol | number;
}

const REQUESTS = Symbol('Config');

/** Records a request on its class, in place of an inherited one for the same place. */
export function addRequest(type: object, request: ValueRequest): void {
  const others = requestsOf(type).filter(({ place }) => place !== request.place);
  Reflect.defineMetadata(REQUESTS, [...others, request], type);
}

export function requestsOf(type: object | null | undefined): ValueRequest[] {
  return (type && (Reflect.getMetadata(REQUESTS, type) as ValueRequest[] | undefined)) ?? [];
}

export function answer(config: Configuration, type: { name: string }, request: ValueRequest) {
  const { key, fallback } = request;
  try {
    return fallback.length === 0 ? config.get(key) : config.get(key, fallback[0]);
  } catch (error) {
    if (!(error instanceof UnknownConfigKeyError)) throw error;
    const similar = error.fields.similar as string | undefined;
    throw new UnknownConfigKeyError(key, { similar, askedBy: `@Config() in ${type.name}` });
  }
}
