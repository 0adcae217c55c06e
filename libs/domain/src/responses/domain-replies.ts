import { Injectable } from '@nestjs/common';
import { ContextKey, RequestContext } from 'nestjs-rookery/core';
import { Replies } from '#core';
import { DomainResponse } from './domain-response.js';
import { successStatus, type DomainSuccessStatus } from './domain-status.js';
import { noteReturned } from './returned-failure.filter.js';

const STATUS = new ContextKey<DomainSuccessStatus>('domain status');

/** Sends the DomainResponse that a controller returns. */
@Injectable()
export class DomainReplies {
  constructor(replies: Replies, context: RequestContext) {
    replies.add('domain', (answer, response) => {
      const body = unwrap(answer.body, context, 'http');
      const status = context.get(STATUS);
      if (!status) return Object.is(body, answer.body) ? undefined : { ...answer, body };
      // Once: if sending fails, the problem that follows has a status of its own.
      context.set<DomainSuccessStatus | undefined>(STATUS, undefined);
      if (body === answer.body && (answer.status ?? 200) >= 400) return undefined;
      return {
        body: status === 'no-content' ? undefined : body,
        status: successStatus(status, (response as { statusCode: number }).statusCode),
      };
    });
  }
}

/** The value of a DomainResponse, whose status is kept for the reply. A failure is thrown. */
export function unwrap(body: unknown, context: RequestContext, transport: string): unknown {
  if (!(body instanceof DomainResponse)) return body;
  if (!body.isSuccess) {
    if (transport === 'http') noteReturned(body.error);
    throw body.error;
  }
  if (context.isActive) context.set(STATUS, body.status);
  return body.value;
}
