import { Injectable, RequestMethod } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { METHOD_METADATA } from '#core';
import { furtherMethodsOf, type RouteMethod } from './methods.decorator.js';

const TWIN_OF = Symbol('twin of');

type Handler = (...args: unknown[]) => unknown;

/**
 * Nest binds one HTTP method to each method of a class. So a handler with `@Methods()` gets a twin
 * for each further one, with all of its metadata. That is done at boot, when every decorator has run.
 */
@Injectable()
export class MethodTwins {
  constructor(modules: ModulesContainer) {
    for (const module of modules.values()) {
      for (const { metatype } of module.controllers.values()) {
        const chain = prototypesOf(metatype?.prototype as object | undefined);
        for (const prototype of chain) addTwins(prototype);
        for (const prototype of chain) hideOrphans(prototype);
      }
    }
  }
}

export function isTwin(handler: object): boolean {
  return Reflect.hasOwnMetadata(TWIN_OF, handler);
}

/** The base class first. */
function prototypesOf(prototype: object | null | undefined): object[] {
  if (!prototype || prototype === Object.prototype) return [];
  return [...prototypesOf(Object.getPrototypeOf(prototype) as object | null), prototype];
}

function addTwins(prototype: object): void {
  const members = Object.entries(Object.getOwnPropertyDescriptors(prototype));
  const needed = ([name, { value }]: (typeof members)[number]) =>
    typeof value === 'function' && !isTwin(value as object)
      ? furtherMethodsOf(value as object).filter((it) => !Object.hasOwn(prototype, `${name}_${it}`))
      : [];
  if (!members.some((member) => needed(member).length > 0)) return;
  // Routes are matched in the order of the members, so each twin must stand beside its handler.
  for (const member of members) {
    const [name, descriptor] = member;
    Reflect.deleteProperty(prototype, name);
    Object.defineProperty(prototype, name, descriptor);
    for (const method of needed(member)) addTwin(prototype, name, method);
  }
}

function addTwin(prototype: object, name: string, method: RouteMethod): void {
  const [handler, twinName] = [Reflect.get(prototype, name) as Handler, `${name}_${method}`];
  const twin = define(prototype, twinName, function (this: unknown, ...args) {
    return handler.apply(this, args);
  });
  for (const key of Reflect.getMetadataKeys(handler)) {
    Reflect.defineMetadata(key, Reflect.getMetadata(key, handler), twin);
  }
  // Parameters are described on the class, and their types on its prototype.
  for (const holder of [prototype, prototype.constructor]) {
    for (const key of Reflect.getMetadataKeys(holder, name)) {
      Reflect.defineMetadata(key, Reflect.getMetadata(key, holder, name), holder, twinName);
    }
  }
  Reflect.defineMetadata(METHOD_METADATA, RequestMethod[method], twin);
  Reflect.defineMetadata(TWIN_OF, name, twin);
}

/** A subclass that writes a handler anew must not inherit routes to the old one. */
function hideOrphans(prototype: object): void {
  for (const base of prototypesOf(Object.getPrototypeOf(prototype) as object | null)) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(base))) {
      if (typeof value !== 'function' || Object.hasOwn(prototype, name)) continue;
      const original = Reflect.getOwnMetadata(TWIN_OF, value as object) as string | undefined;
      if (original && Object.hasOwn(prototype, original)) define(prototype, name, () => undefined);
    }
  }
}

function define(prototype: object, name: string, method: Handler): Handler {
  Object.defineProperty(method, 'name', { value: name });
  Object.defineProperty(prototype, name, { value: method, writable: true, configurable: true });
  return method;
}
