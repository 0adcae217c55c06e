import { Injectable } from '@nestjs/common';
import { RequestContext, type HttpExchange } from 'nestjs-rookery/core';
import { AccessDeniedError } from '../errors.js';
import { idOf, type Identity, type Visit } from '../sign-in/visit.js';
import { Visits } from '../sign-in/visits.js';

interface Fields {
  /** What each field's earlier guards accepted. */
  readonly accepted: WeakMap<object, Identity>;
  /** What a field's guards gave the request, and what it had before. */
  adopted?: Identity;
  before?: Identity;
}

/**
 * The fields of one GraphQL request, and the operations of a batch, run side by side. So each one's
 * guards work on a visit of their own. Otherwise a token that one field accepts would count for a
 * field that wants a session, and a refusal would sign the other fields out.
 */
@Injectable()
export class FieldIdentities {
  readonly #fields = new WeakMap<Visit, Fields>();

  constructor(
    private readonly visits: Visits,
    private readonly context: RequestContext,
  ) {}

  /** Runs the guards of one field, and makes the user whom they accept the request's. */
  async run(exchange: HttpExchange, field: object, isRoot: boolean, guards: () => Promise<void>) {
    const visit = this.visits.of(exchange);
    const fields = this.#fields.get(visit) ?? { accepted: new WeakMap() };
    this.#fields.set(visit, fields);
    const isSiblings = isRoot && visit.identity === fields.adopted;
    const start = fields.accepted.get(field) ?? (isSiblings ? fields.before : visit.identity);

    const { identity, userId } = await this.visits.trial(exchange, start, async (trial) => {
      await guards();
      return { identity: trial.identity, userId: this.context.userId };
    });
    if (identity?.user) {
      fields.accepted.set(field, identity);
      if (identity !== start) adopt(visit, fields, identity);
    } else if (userId !== undefined) this.context.setUser(userId);
  }
}

function adopt(visit: Visit, fields: Fields, identity: Identity): void {
  const present = visit.identity;
  if (present && present === fields.adopted) {
    // The resolvers that are running would go on as somebody else.
    if (idOf(present) !== idOf(identity)) throw new AccessDeniedError();
    if (present.token ?? present.claims ?? !(identity.token ?? identity.claims)) return;
  } else fields.before = present;
  visit.identity = fields.adopted = identity;
}
