import { STATUS_CODES } from 'node:http';
import { UseInterceptors, type Type } from '@nestjs/common';
import { documentRoute } from '#core';
import { DomainResponseInterceptor } from './domain-response.interceptor.js';
import {
  HTTP_STATUS,
  type DomainFailureStatus,
  type DomainSuccessStatus,
} from './domain-status.js';

export interface ApiDomainResponseOptions {
  /** The status of a success. Default: `'ok'`. */
  status?: DomainSuccessStatus;
  /** The failures that the route can give, each with a description. */
  failures?: Partial<Record<DomainFailureStatus, string>>;
}

/**
 * Names the value's type and the failures for Swagger. It also throws a failure's error, so that the
 * interceptors around it see an error.
 */
export function ApiDomainResponse(
  type?: Type | [Type],
  options: ApiDomainResponseOptions = {},
): MethodDecorator {
  const status = HTTP_STATUS[options.status ?? 'ok'];
  const success = {
    description: STATUS_CODES[status],
    type: [type].flat()[0],
    isArray: Array.isArray(type),
  };
  const failures = Object.entries(options.failures ?? {}) as [DomainFailureStatus, string][];
  const problems = Object.fromEntries(
    failures.map(([failure, text]) => [HTTP_STATUS[failure], text]),
  );
  return (target, name, descriptor) => {
    documentRoute(descriptor.value as object, { responses: { [status]: success }, problems });
    UseInterceptors(DomainResponseInterceptor)(target, name, descriptor);
  };
}
