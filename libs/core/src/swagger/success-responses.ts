import { Injectable, RequestMethod } from '@nestjs/common';
import { MetadataScanner, ModulesContainer } from '@nestjs/core';
import { HTTP_CODE_METADATA, METHOD_METADATA } from '../packages/nest-internals.js';
import { isDocumented, updateSwaggerMetadata } from './document-route.js';

/** Swagger adds the usual 200 or 201 only to a route that declares no response at all. */
export function documentSuccess(handler: object): void {
  const isPost = Reflect.getMetadata(METHOD_METADATA, handler) === RequestMethod.POST;
  const given = Reflect.getMetadata(HTTP_CODE_METADATA, handler) as number | undefined;
  updateSwaggerMetadata<object>(handler, 'apiResponse', (responses = {}) =>
    Object.keys(responses).some((status) => /^([23]|default)/.test(status))
      ? responses
      : { ...responses, [given ?? (isPost ? 201 : 200)]: { description: '' } },
  );
}

/** Restores the success of routes that our decorators gave problems, once all have been applied. */
@Injectable()
export class SuccessResponses {
  constructor(modules: ModulesContainer) {
    const scanner = new MetadataScanner();
    for (const { metatype } of [...modules.values()].flatMap((module) => [
      ...module.controllers.values(),
    ])) {
      const prototype = metatype?.prototype as Record<string, object>;
      for (const handler of scanner.getAllMethodNames(prototype).map((name) => prototype[name])) {
        if (handler && isDocumented(handler)) documentSuccess(handler);
      }
    }
  }
}
