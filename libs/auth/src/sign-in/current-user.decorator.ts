import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { httpExchange } from '#core';
import type { User } from '../users/user.js';
import { visitOf } from './visits.js';

const decorator = createParamDecorator((property: string | undefined, host: ExecutionContext) => {
  const visit = visitOf(httpExchange(host).request);
  const pick = (user: User | undefined): unknown =>
    user && property !== undefined ? Reflect.get(user, property) : user;
  return visit?.identity ? pick(visit.identity.user) : visit?.user().then(pick);
});

/** Gives a handler the signed-in user, or one property of it. Undefined for a guest. */
export function CurrentUser(property?: string): ParameterDecorator {
  return decorator(property);
}
