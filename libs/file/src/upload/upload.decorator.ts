import { createParamDecorator, UseInterceptors, type ExecutionContext } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { readRule, type UploadOptions } from './upload-constraint.js';
import { rulesOf, setRules, uploadedFiles, UploadInterceptor } from './upload.interceptor.js';

const PARAMETER_TYPES = 'design:paramtypes';

const uploaded = createParamDecorator((field: string, context: ExecutionContext) =>
  uploadedFiles(context)?.get(field),
);

/** Gives a route the valid `IncomingFile` of a form field. The text fields become its `@Body()`. */
export function Upload(field: string, options: UploadOptions = {}): ParameterDecorator {
  return (prototype, method, index) => {
    const owner = `@Upload('${field}') on ${prototype.constructor.name}.${String(method)}`;
    const descriptor = method && Object.getOwnPropertyDescriptor(prototype, method);
    if (!descriptor || typeof field !== 'string' || !field) {
      throw new OptionsError(owner, "it takes a field's name, on a parameter of a route.");
    }
    const handler = descriptor.value as object;
    const others = rulesOf(handler);
    if (others?.has(field)) throw new OptionsError(owner, 'the route names this field twice.');
    const rule = readRule(owner, options);

    const types = Reflect.getOwnMetadata(PARAMETER_TYPES, prototype, method) as
      unknown[] | undefined;
    if (types?.[index] === Array && !rule.multiple) {
      throw new OptionsError(owner, 'the parameter is a list. Add multiple: true.');
    }
    // A global pipe would otherwise take IncomingFile for a DTO, and try to build one.
    if (types) types[index] = Object;

    // Parameters are decorated from the last to the first.
    setRules(handler, new Map([[field, rule], ...(others ?? [])]));
    if (!others) UseInterceptors(UploadInterceptor)(prototype, method, descriptor);
    uploaded(field)(prototype, method, index);
  };
}
