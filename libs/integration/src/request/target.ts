import { Secret } from 'nestjs-rookery/core';
import type { IntegrationSettings } from '../integration.settings.js';
import { encodeComponent, encodeFields, flattenFields } from './fields.js';
import type { Refuse, IntegrationRequestOptions } from './request.options.js';

/** Most paths: nothing in them needs checking, filling or encoding. */
const PLAIN = /^\/[\w-][\w/-]*$/;
const ABSOLUTE = /^\s*(?:[a-z][a-z\d+.-]*:|\/\/)/i;
const PLACEHOLDER = /(?<=^|\/):([a-z_]\w*)|\{([a-z_]\w*)\}/gi;
const NEEDS_ENCODING = /[^\w!$&'()*+,./:;=?@[\]~%-]+|%(?![\da-f]{2})/gi;
const DOT_SEGMENT = /(?:^|\/)\.\.?(?:$|\/)/;
/** `.` and `..` also in the spellings that some server or proxy resolves. */
const DISGUISED_DOT_SEGMENT = /(?:^|\/|%2f|%5c)(?:\.|%2e){1,2}(?:$|[/;]|%2f|%5c)/i;

/** The path and query to send, which always lie below the base URL. */
export function buildTarget(
  settings: IntegrationSettings,
  given: string,
  { params, query }: IntegrationRequestOptions,
  refuse: Refuse,
): string {
  const { basePath } = settings.target;
  const target =
    params === undefined && PLAIN.test(given)
      ? basePath + given
      : resolve(settings, given, params ?? {}, refuse);
  if (query === undefined && settings.query.length === 0) return target;

  const own = flattenFields(query ?? {}, refuse);
  const defaults = settings.query.filter(([name]) => !own.some(([other]) => other === name));
  const search = encodeFields([...defaults, ...own]);
  return search ? `${target}${target.includes('?') ? '&' : '?'}${search}` : target;
}

/** A path as errors may show it: a query or a URL's credentials may be secret. */
export function describePath(given: unknown): string {
  if (typeof given !== 'string') return '(no path)';
  if (given.length <= 200 && PLAIN.test(given)) return given;
  if (ABSOLUTE.test(given)) return '(an absolute URL)';
  const path = given.slice(0, 200).replace(/[?#].*/s, '');
  return path.replace(/\p{Cc}/gu, encodeComponent) || '/';
}

function resolve(
  settings: IntegrationSettings,
  given: string,
  params: object,
  refuse: Refuse,
): string {
  if (ABSOLUTE.test(given)) {
    refuse("the path must be relative to baseUrl, such as '/charges'. Use one integration a host.");
  }
  const queryStart = given.includes('?') ? given.indexOf('?') : given.length;
  const template = given.slice(0, queryStart);
  if (/[\\\p{Cc}]/u.test(template) || given.includes('#')) {
    refuse("the path holds '#', '\\' or a control character. Pass such values in 'params'.");
  }
  const path = fill(template, params, refuse);
  if (DISGUISED_DOT_SEGMENT.test(template) || DOT_SEGMENT.test(path)) {
    refuse("the path has a '.' or '..' segment, which could lead out of baseUrl.");
  }
  const { rootPath, target } = settings;
  const whole = path ? `${target.basePath}/${path.replace(/^\//, '')}` : rootPath;
  return (whole + given.slice(queryStart)).replace(NEEDS_ENCODING, encodeComponent);
}

function fill(template: string, params: object, refuse: Refuse): string {
  const unused = new Set(Object.keys(params));
  const path = template.replace(PLACEHOLDER, (_match, colon?: string, braces?: string) => {
    const name = colon ?? braces ?? '';
    unused.delete(name);
    const given: unknown = Reflect.get(params, name);
    const value: unknown = given instanceof Secret ? given.reveal() : given;
    if (typeof value === 'bigint' || Number.isFinite(value)) return encodeComponent(String(value));
    // An empty one would turn a request for one item into one for the whole collection.
    if (typeof value === 'string' && value !== '') return encodeComponent(value);
    return refuse(`params.${name} must be a number or text that is not empty.`);
  });
  for (const name of unused) {
    refuse(`the path has no ':${name}' for params.${name}. Use 'query' for the query string.`);
  }
  return path;
}
