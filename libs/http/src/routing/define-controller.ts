import { Controller, Inject, type Abstract, type Type } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { OptionReader, showValue } from '#core';
import { needsModule } from '../needs-module.decorator.js';
import { CurrentRequest } from '../request/current-request.decorator.js';
import type { HttpRequest } from '../request/http-request.js';
import { Methods, type RouteMethod } from './methods.decorator.js';

type Token = Type<unknown> | Abstract<unknown>;

type Instances<Tokens extends readonly Token[]> = {
  -readonly [Index in keyof Tokens]: Tokens[Index] extends { prototype: infer Instance }
    ? Instance
    : never;
};

/** The options of `defineController()`. */
export interface ControllerDefinition<Tokens extends readonly Token[] = []> {
  /** The name of the class, for Swagger, logs and `rookery routes`. */
  name: string;
  /** Starts the path of each route. Default: none. */
  path?: string;
  /** The providers that each handler gets after the request. Default: none. */
  inject?: Tokens;
  /** As they would stand above a class, such as `Protect(SessionGuard)`. Default: none. */
  decorators?: readonly ClassDecorator[];
}

/** What follows the methods: the path, the handler, and decorators as they would stand above it. */
type RouteArguments<Services extends readonly unknown[]> = [
  path: string | string[],
  handler: (request: HttpRequest, ...services: Services) => unknown,
  ...decorators: MethodDecorator[],
];

/** Adds routes, in the order in which they are matched. Each answers 200 unless it says otherwise. */
export interface RouteBuilder<Services extends readonly unknown[] = []> {
  get(...route: RouteArguments<Services>): void;
  post(...route: RouteArguments<Services>): void;
  put(...route: RouteArguments<Services>): void;
  patch(...route: RouteArguments<Services>): void;
  delete(...route: RouteArguments<Services>): void;
  /** One handler for several methods. */
  match(
    methods: readonly [RouteMethod, ...RouteMethod[]],
    ...route: RouteArguments<Services>
  ): void;
}

const OWNER = 'defineController()';

/** Makes a controller of routes that are added in code. List it under a module's `controllers`. */
export function defineController<const Tokens extends readonly Token[] = []>(
  definition: ControllerDefinition<Tokens>,
  declare: (routes: RouteBuilder<Instances<Tokens>>) => void,
): Type {
  const read = new OptionReader(OWNER, definition, ['name', 'path', 'inject', 'decorators']);
  const [tokens, decorators] = (['inject', 'decorators'] as const).map((key) =>
    read.parse(key, 'a list without undefined, as a circular import may leave it', (value) =>
      Array.isArray(value) && value.every(isFunction) ? (value as unknown[]) : undefined,
    ),
  );
  class Routes {
    readonly services: unknown[];

    constructor(...services: unknown[]) {
      this.services = services;
    }
  }
  const name = read.string('name') || read.fail('name', "is missing. Give one such as 'Pages'.");
  Object.defineProperty(Routes, 'name', { value: name });

  let isOpen = true;
  const match: RouteBuilder<unknown[]>['match'] = (methods, path, handler, ...own) => {
    const where = `${name}, route ${showValue(path)}`;
    if (!isOpen) fail(`${where}: it came too late. Add routes before the callback returns.`);
    if (![handler, ...own].every(isFunction)) {
      fail(`${where}: the handler and each decorator must be a function.`);
    }
    const routed = Methods(methods, path);
    const member = freeName(Routes.prototype, [methods[0].toLowerCase(), path].join(' '));
    const value = function (this: Routes, request: HttpRequest): unknown {
      return handler(request, ...this.services);
    };
    Object.defineProperty(value, 'name', { value: member });
    CurrentRequest()(Routes.prototype, member, 0);
    const plain = { value, writable: true, configurable: true };
    Object.defineProperty(Routes.prototype, member, plain);
    const decorated = Reflect.decorate([routed, ...own], Routes.prototype, member, plain);
    Object.defineProperty(Routes.prototype, member, decorated);
  };
  const only = (method: RouteMethod) => match.bind(undefined, [method]);
  const [get, post, put, patch] = [only('GET'), only('POST'), only('PUT'), only('PATCH')];
  declare({ get, post, put, patch, delete: only('DELETE'), match } as RouteBuilder<never>);
  isOpen = false;

  for (const [index, token] of (tokens ?? []).entries()) {
    Inject(token as Token)(Routes, undefined, index);
  }
  const all = [Controller(read.string('path') ?? ''), needsModule, ...(decorators ?? [])];
  return Reflect.decorate(all as ClassDecorator[], Routes) as Type;
}

/** `getOrdersId` for `get orders/:id`. Swagger's operation ids are made of it. */
function freeName(prototype: object, words: string): string {
  const name = words.replace(/[^a-z\d]+(.?)/gi, (_, first: string) => first.toUpperCase());
  let free = name;
  for (let number = 2; free in prototype; number++) free = `${name}${number}`;
  return free;
}

function isFunction(value: unknown): boolean {
  return typeof value === 'function';
}

function fail(problem: string): never {
  throw new OptionsError(OWNER, problem);
}
