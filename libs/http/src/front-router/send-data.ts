import { hash } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import type { HttpServer } from '@nestjs/common';
import type { Replies } from '#core';
import { isOverridden } from '../platform.js';
import { endSoon } from './end-soon.js';
import type { ExpressApp } from './express-prototypes.js';

/** Sends a plain object or a list. What it returns may be a promise. */
export type SendData = (response: ServerResponse, data: object) => unknown;

/** Writes the usual JSON answer as Express would, and leaves every other one to Express. */
export function dataSender(app: ExpressApp, adapter: HttpServer, replies: Replies): SendData {
  const asExpress: SendData = (response, data) => adapter.reply(response, data);
  if (['json replacer', 'json spaces', 'json escape'].some((it) => app.get(it))) return asExpress;
  if (['json', 'send'].some((it) => isOverridden(app.response, it))) return asExpress;
  const tags = app.get('etag');
  if (tags !== false && tags !== true && tags !== 'weak' && tags !== 'strong') return asExpress;
  const weakness = tags === 'strong' ? '' : 'W/';

  return (response, data) => {
    const given = { body: data };
    const answer = replies.convert(given, response);
    if ('then' in answer)
      return answer.then((it): unknown => adapter.reply(response, it.body, it.status));
    if (answer !== given) return adapter.reply(response, answer.body, answer.status) as unknown;
    if (!isUsual(response) || 'toJSON' in data) return asExpress(response, data);

    const body = JSON.stringify(data);
    const length = Buffer.byteLength(body);
    response.setHeader('Content-Type', 'application/json; charset=utf-8');
    response.setHeader('Content-Length', length);
    if (tags) response.setHeader('ETag', `${weakness}${entityTag(body, length)}`);
    endSoon(response, response.req.method === 'HEAD' ? undefined : body);
    return undefined;
  };
}

/** The same as Express's, so that a client may show it to either router. */
function entityTag(body: string, length: number): string {
  return `"${length.toString(16)}-${hash('sha1', body, 'base64').slice(0, 27)}"`;
}

function isUsual(response: ServerResponse): boolean {
  const { headers } = response.req;
  return (
    response.statusCode === 200 &&
    (headers['if-none-match'] ?? headers['if-modified-since']) === undefined &&
    !response.hasHeader('content-type') &&
    !response.hasHeader('etag') &&
    !response.hasHeader('transfer-encoding') &&
    // Middleware may have wrapped them.
    !Object.hasOwn(response, 'json') &&
    !Object.hasOwn(response, 'send')
  );
}
