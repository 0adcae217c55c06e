import { isPlainObject, OptionReader } from '#core';
import type { QueueExtras } from './page.options.js';

export type PageSettings = ReturnType<typeof readPageSettings>;

const PATH = /^\/?[\w./-]+$/;

export function readPageSettings(given: QueueExtras['page']) {
  const page = typeof given === 'string' ? { path: given } : given;
  const extras = new OptionReader('QueueModule', { page });
  const read = extras.child('page', ['path', 'guard', 'payloads']);
  const path = read.parse('path', "a path such as '/dev/jobs'", (value) =>
    typeof value === 'string' && PATH.test(value) ? value : undefined,
  );
  const guard = read.parse('guard', 'a guard or a function', (value) => {
    const isEmpty = (Array.isArray(value) || isPlainObject(value)) && !Object.keys(value).length;
    return Object(value) === value && !isEmpty ? (value as object) : undefined;
  });
  return { path: path ?? '/dev/jobs', guard, payloads: read.boolean('payloads') ?? false };
}
