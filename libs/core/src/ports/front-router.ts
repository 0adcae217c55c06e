import type { ServerResponse } from 'node:http';
import type { ExecutionContext } from '@nestjs/common';

/** The key under which a guard, interceptor or pipe tells the front router about itself. */
export const FRONT_ROUTER = Symbol('front router');

/** Runs after the guards and before the pipes. True means that it has answered. */
export type FrontStep = (context: ExecutionContext) => boolean | Promise<boolean>;

/** How a step that answers ends the response: together with the others of this turn. */
export type EndResponse = (response: ServerResponse, body: string | Buffer | undefined) => void;

/** The front router runs a guard that has the key, and refuses to boot with any other. */
export interface FrontGuard {
  readonly [FRONT_ROUTER]: true;
}

/** A pipe that leaves the values of custom decorators alone, and so need not see them. */
export interface FrontPipe {
  readonly [FRONT_ROUTER]: 'ignores-custom';
}

/** An interceptor's stand-in for one route, or undefined if there is nothing for it to do. */
export interface FrontInterceptor {
  [FRONT_ROUTER](controller: object, handler: object, end: EndResponse): FrontStep | undefined;
}
