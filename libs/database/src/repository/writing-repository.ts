import { Inject, Optional } from '@nestjs/common';
import type { Issue } from 'nestjs-rookery/core';
import { checkSchema, EventPublisher, missingModule } from '#core';
import { assertDefined, isEmpty } from '../connection/criteria.js';
import { DatabaseError, InvalidQueryError, RecordNotFoundError } from 'nestjs-rookery/sql';
import { watchRow, withChanges } from './changes.js';
import type { AnyDelegate, ChangesOf, CriteriaOf, RowChangesOf, Values } from './model-types.js';
import { BINDING, ReadingRepository, RUNTIME, UPDATED_AT } from './reading-repository.js';
import { RowWriter } from './row-writer.js';
import { UnsentEvents } from './unsent-events.js';

const PUBLISHER = Symbol('publisher');
const ROWS_PER_STATEMENT = 1000;

/** The writes of a repository. Each runs in a unit of work, together with its hooks and events. */
export abstract class WritingRepository<
  Client,
  Delegate,
  Id,
  Entity,
  Input,
> extends ReadingRepository<Client, Delegate, Id, Entity> {
  /** @internal */
  declare private readonly [PUBLISHER]: EventPublisher | undefined;
  readonly #events = new UnsentEvents();

  /** Runs before the row is validated. In any hook, a throw undoes the write. */
  protected beforePersist?(entity: Input): unknown;
  /** Runs with what was stored, before the commit. */
  protected afterPersist?(stored: Entity): unknown;
  /** Runs before `remove` deletes. */
  protected beforeRemove?(entity: Entity): unknown;
  /** Runs if `remove` found a row, before the commit. */
  protected afterRemove?(entity: Entity): unknown;

  // A subclass may have an `insert` or `update` of its own, with any signature. TypeScript allows
  // that here because it reads the type parameters of an overloaded method as `any` in that check.
  /* eslint-disable @typescript-eslint/unified-signatures */

  /** Adds a row, and returns what is stored. An id that is taken throws a `UniqueViolationError`. */
  insert<Args extends [entity: Input], Result extends Promise<Entity>>(
    ...args: NoInfer<Args>
  ): NoInfer<Result>;
  insert<Args extends [entity: Input], Result extends Promise<Entity>>(
    ...args: NoInfer<Args>
  ): NoInfer<Result>;
  insert(entity: Input): Promise<Entity> {
    return this.#save(entity, (row) => this.#rows.insert(row));
  }

  /**
   * Changes these columns of a row, and returns what is stored. A row that does not exist throws a
   * `RecordNotFoundError`. A version among the changes that is out of date throws a `StaleRecordError`.
   */
  update<Args extends [id: Id, changes: RowChangesOf<Delegate>], Result extends Promise<Entity>>(
    ...args: NoInfer<Args>
  ): NoInfer<Result>;
  update<Args extends [id: Id, changes: RowChangesOf<Delegate>], Result extends Promise<Entity>>(
    ...args: NoInfer<Args>
  ): NoInfer<Result>;
  update(id: Id, changes: RowChangesOf<Delegate>): Promise<Entity> {
    return this[RUNTIME].unitOfWork.run(async () => {
      const row = await this.#rows.update(id, await this.#throughHook(id, { ...changes }));
      // Only the stored row is whole, and has the results of changes such as `{ increment: 1 }`.
      await this.#validate(row);
      const stored = this.toEntity(row as never);
      await this.afterPersist?.(stored);
      return stored;
    });
  }

  /* eslint-enable @typescript-eslint/unified-signatures */

  /**
   * Inserts or updates, so it brings back a row that was removed meanwhile. With a version column,
   * a row without a version is new, and one whose version is out of date throws a `StaleRecordError`.
   */
  persist(entity: Input): Promise<Entity> {
    return this.#save(entity, (row) => this.#rows.upsert(row));
  }

  /** `persist` for each, all or nothing. */
  persistMany(entities: Iterable<Input>): Promise<Entity[]> {
    return this[RUNTIME].unitOfWork.run(async () => {
      const stored: Entity[] = [];
      for (const entity of entities) stored.push(await this.persist(entity));
      return stored;
    });
  }

  /** Inserts in batches, all or nothing. It reads nothing back, so `afterPersist` is not called. */
  insertMany(entities: Iterable<Input> | AsyncIterable<Input>): Promise<number> {
    return this[RUNTIME].unitOfWork.run(async () => {
      let total = 0;
      let batch: Values[] = [];
      const flush = async (): Promise<void> => {
        total += await this.#rows.insertMany(batch);
        batch = [];
      };
      for await (const entity of entities) {
        batch.push(await this.#prepare(entity));
        if (batch.length === ROWS_PER_STATEMENT) await flush();
        await this.#publishEvents(entity);
      }
      await flush();
      return total;
    });
  }

  /** Returns whether there was a row to remove. A stale version throws. */
  remove(entity: Entity): Promise<boolean> {
    return this[RUNTIME].unitOfWork.run(async () => {
      await this.beforeRemove?.(entity);
      if (!(await this.#rows.remove(this.#toRow(entity)))) return false;
      await this.#publishEvents(entity);
      await this.afterRemove?.(entity);
      return true;
    });
  }

  /** Changes the matching rows in one statement, without hooks or validation. Returns how many. */
  async updateBy(criteria: CriteriaOf<Delegate>, changes: ChangesOf<Delegate>): Promise<number> {
    this.#assertNarrow(criteria, 'updateBy');
    return this.#rows.updateBy(criteria, changes);
  }

  /** Removes the matching rows in one statement, without hooks. Returns how many. */
  async removeBy(criteria: CriteriaOf<Delegate>): Promise<number> {
    this.#assertNarrow(criteria, 'removeBy');
    return (await this.#delegate.deleteMany({ where: criteria })).count;
  }

  get #delegate(): AnyDelegate {
    return this.model as AnyDelegate;
  }

  get #rows(): RowWriter {
    return new RowWriter(this.constructor.name, this[BINDING], this.#delegate, this[UPDATED_AT]);
  }

  #save(entity: Input, write: (row: Values) => Promise<Values>): Promise<Entity> {
    return this[RUNTIME].unitOfWork.run(async () => {
      const stored = this.toEntity((await write(await this.#prepare(entity))) as never);
      await this.#publishEvents(entity);
      await this.afterPersist?.(stored);
      return stored;
    });
  }

  async #prepare(entity: Input): Promise<Values> {
    await this.beforePersist?.(entity);
    const row = this.#toRow(entity);
    await this.#validate(row);
    return row;
  }

  /** `beforePersist` takes a whole entity. What it alters is added to the changes. */
  async #throughHook(id: Id, changes: Values): Promise<Values> {
    if (!this.beforePersist) return changes;
    const [stored] = await this.#delegate.findMany({ where: this.#rows.identify(id) });
    if (!stored) throw new RecordNotFoundError({ model: this[BINDING].model });
    const entity = this.toEntity(withChanges(stored, changes, this.#delegate.fields) as never);
    const altered = watchRow(() => this.#toRow(entity));
    await this.beforePersist(entity as unknown as Input);
    return { ...changes, ...altered() };
  }

  async #validate(row: Values): Promise<void> {
    const { schema } = this[BINDING].options;
    const { issues } = schema ? await checkSchema(schema, row) : {};
    if (issues) throw invalidRow(issues);
  }

  async #publishEvents(entity: unknown): Promise<void> {
    const events = this.#events.pull(entity as object, this[RUNTIME].unit);
    if (events.length === 0) return;
    const publisher = this[PUBLISHER];
    if (publisher) return publisher.publish(events);
    throw new DatabaseError(
      `${this.constructor.name} saved an aggregate with events. ` +
        missingModule('Delivering them', 'DomainKernelModule'),
      { code: 'database.no_event_publisher' },
    );
  }

  #toRow(entity: unknown): Values {
    const { mapper } = this[BINDING].options;
    return { ...((mapper ? mapper.toRow(entity) : entity) as Values) };
  }

  #assertNarrow(criteria: unknown, method: string): void {
    const query = `${this.constructor.name}.${method}`;
    assertDefined(criteria, query, 'criteria');
    if (!isEmpty(criteria)) return;
    throw new InvalidQueryError(
      `${query}: no criteria are given. To change every row, use this.model.`,
    );
  }
}

Inject(EventPublisher)(WritingRepository.prototype, PUBLISHER);
Optional()(WritingRepository.prototype, PUBLISHER);

function invalidRow(issues: readonly Issue[]): DatabaseError {
  const texts = {
    en: 'The record is not valid.',
    de: 'Der Eintrag ist ungültig.',
    ar: 'السجل غير صالح.',
  };
  return new DatabaseError(texts, { code: 'database.invalid_record', kind: 'invalid', issues });
}
