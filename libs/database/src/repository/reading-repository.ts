import { Inject } from '@nestjs/common';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { Runtime } from '#core';
import { ROUTER } from '../connection/ambient-client.js';
import type { Connection } from '../connection/connection.js';
import { assertDefined } from '../connection/criteria.js';
import { DatabaseError, InvalidQueryError, RecordNotFoundError } from 'nestjs-rookery/sql';
import { modelsOf } from '../schema/prisma-client-schema.js';
import { Cursor, type Sorting } from './cursor.js';
import type { AnyDelegate, CriteriaOf, RowOf, Values } from './model-types.js';
import type {
  RepositoryFindOptions,
  CursorPage,
  CursorPageOptions,
  RepositoryReadOptions,
} from './repository.options.js';
import { UpdatedAt } from './updated-at.js';

// Nest quotes these descriptions when it finds nothing to inject, so they name the fix.
export const CLIENT = Symbol('the client from DatabaseModule.forRoot({ client })');
export const RUNTIME = Symbol('the runtime from DatabaseModule.forRoot({ client })');
export const BINDING = Symbol('binding');
export const UPDATED_AT = Symbol('updatedAt');

const MAX_PAGE_SIZE = 1000;

export interface Binding {
  readonly model: string;
  readonly id: string;
  readonly options: {
    version?: string;
    schema?: StandardSchemaV1;
    mapper?: { toEntity(row: unknown): unknown; toRow(entity: unknown): unknown };
  };
}

/** The reads of a repository. Its services are injected as properties, so a subclass needs none. */
export abstract class ReadingRepository<Client, Delegate, Id, Entity> {
  /** @internal */
  declare protected readonly [CLIENT]: Client;
  /** @internal */
  declare protected readonly [RUNTIME]: Runtime;
  /** @internal */
  declare protected readonly [BINDING]: Binding;
  #updatedAt: UpdatedAt | undefined;

  /** @internal */
  protected get [UPDATED_AT](): UpdatedAt {
    return (this.#updatedAt ??= new UpdatedAt(
      modelsOf(this[CLIENT] as object).find(({ name }) => name === this[BINDING].model)
        ?.updatedAt ?? [],
    ));
  }

  /** The connection's client, for custom and raw queries. */
  protected get client(): Client {
    return this[CLIENT];
  }

  /** The client's delegate for this model. */
  protected get model(): Delegate {
    return Reflect.get(this[CLIENT] as object, this[BINDING].model) as Delegate;
  }

  /** The row with this id, or undefined. */
  async find(id: Id, options?: RepositoryReadOptions): Promise<Entity | undefined> {
    return this.findOneBy(columnEquals(this[BINDING].id, id) as CriteriaOf<Delegate>, options);
  }

  /** Throws a `RecordNotFoundError`, which is a 404. */
  async findOrFail(id: Id, options?: RepositoryReadOptions): Promise<Entity> {
    const entity = await this.find(id, options);
    if (entity === undefined) throw new RecordNotFoundError({ model: this[BINDING].model });
    return entity;
  }

  /** The first row that matches, or undefined. */
  async findOneBy(
    criteria: CriteriaOf<Delegate>,
    options?: Omit<RepositoryFindOptions<Delegate>, 'limit'>,
  ): Promise<Entity | undefined> {
    return (await this.findBy(criteria, { ...options, limit: 1 }))[0];
  }

  /** The rows that match. A condition that is `undefined` throws. */
  async findBy(
    criteria: CriteriaOf<Delegate>,
    options?: RepositoryFindOptions<Delegate>,
  ): Promise<Entity[]> {
    return (await this.#rows(criteria, options)).map((row) => this.toEntity(row));
  }

  /** Every row, up to `limit`. */
  findAll(options?: RepositoryFindOptions<Delegate>): Promise<Entity[]> {
    return this.findBy({} as CriteriaOf<Delegate>, options);
  }

  /** Like `findBy`, keyed by id, in the same order. */
  async findKeyed(
    criteria: CriteriaOf<Delegate>,
    options?: RepositoryFindOptions<Delegate>,
  ): Promise<Map<Id, Entity>> {
    const rows = await this.#rows(criteria, options);
    return new Map(
      rows.map((row) => [(row as Values)[this[BINDING].id] as Id, this.toEntity(row)]),
    );
  }

  /** How many rows match, or without criteria how many there are. */
  async count(...given: [criteria?: CriteriaOf<Delegate>]): Promise<number> {
    const where = given.length > 0 ? given[0] : {};
    assertDefined(where, `${this.constructor.name}.count`, 'criteria');
    return (this.model as AnyDelegate).count({ where });
  }

  /** One page of the rows that match. Rows added or removed between pages shift nothing. */
  async page(
    criteria: CriteriaOf<Delegate>,
    options: CursorPageOptions<Delegate> = {},
  ): Promise<CursorPage<Entity>> {
    const { limit = 50, after } = options;
    if (!Number.isInteger(limit) || limit < 1 || limit > MAX_PAGE_SIZE) throw wrongPageSize();
    const sorting = sortingOf(options.order ?? {}, this[BINDING].id);
    const cursor = new Cursor(sorting, (this.model as AnyDelegate).fields);

    const where = after ? { AND: [criteria, cursor.after(after)] } : criteria;
    const rows = await this.#rows(where, { order: cursor.orderBy, limit: limit + 1 });
    const last = rows.length > limit ? rows[limit - 1] : undefined;
    return {
      items: rows.slice(0, limit).map((row) => this.toEntity(row)),
      next: last ? cursor.encode(last as Values) : null,
    };
  }

  /** A row of a custom query, as the repository's other methods would return it. */
  protected toEntity(row: RowOf<Delegate>): Entity {
    this[UPDATED_AT].noteRead(row as Values);
    const { mapper } = this[BINDING].options;
    return (mapper ? mapper.toEntity(row) : row) as Entity;
  }

  #rows(
    where: unknown,
    options: Omit<RepositoryFindOptions<Delegate>, 'order'> & { order?: unknown } = {},
  ): Promise<RowOf<Delegate>[]> {
    assertDefined(where, this.constructor.name, 'criteria');
    const delegate = this.model as AnyDelegate;
    const query = { where, orderBy: options.order, take: options.limit, skip: options.offset };
    const load = async () => (await delegate.findMany(query)) as RowOf<Delegate>[];
    if (options.cache === undefined) return load();
    assertOwnColumns([where, options.order], delegate);
    // From the writer: a replica that lags would put the old rows back for the whole TTL.
    const connection = Reflect.get(this[CLIENT] as object, ROUTER) as Connection;
    return connection.cache.remember(this[BINDING].model, query, options.cache, () =>
      connection.onWriter(load),
    );
  }
}

Inject(Runtime)(ReadingRepository.prototype, RUNTIME);

/** An id from a request may be an object such as `{ not: '' }`, which would be a filter. */
export function columnEquals(column: string, value: unknown): Values {
  return { [column]: value === undefined ? value : { equals: value } };
}

/** The id breaks ties, unless the order names it. */
function sortingOf(order: object, id: string): Sorting {
  const given = Object.entries(order).filter(([, direction]) => direction) as Sorting;
  return given.some(([column]) => column === id) ? given : [...given, [id, 'asc']];
}

function assertOwnColumns(clause: unknown, delegate: AnyDelegate): void {
  for (const [key, value] of Object.entries(clause ?? {})) {
    if (/^(AND|OR|NOT|\d+)$/.test(key)) assertOwnColumns(value, delegate);
    else if (!delegate.fields[key]) {
      throw new InvalidQueryError(
        `A cached query cannot use the relation '${key}', whose changes would not invalidate it.`,
      );
    }
  }
}

function wrongPageSize(): DatabaseError {
  const texts = {
    en: 'The page size must be a whole number from 1 to {max}.',
    de: 'Die Seitengröße muss eine ganze Zahl von 1 bis {max} sein.',
    ar: 'يجب أن يكون حجم الصفحة عددًا صحيحًا من 1 إلى {max}.',
  };
  return new DatabaseError(texts, {
    code: 'database.invalid_page_size',
    kind: 'invalid',
    fields: { max: MAX_PAGE_SIZE },
  });
}
