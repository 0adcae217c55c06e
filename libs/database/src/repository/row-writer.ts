import { assertDefined } from '../connection/criteria.js';
import { StaleRecordError } from 'nestjs-rookery/sql';
import { keepJsonEmpty } from './empty-json.js';
import type { AnyDelegate, Values } from './model-types.js';
import { columnEquals, type Binding } from './reading-repository.js';
import type { UpdatedAt } from './updated-at.js';

/** The statements behind a repository's writes. They keep the version and `@updatedAt` moving. */
export class RowWriter {
  readonly #id: string;
  readonly #version: string | undefined;

  constructor(
    private readonly repository: string,
    private readonly binding: Binding,
    private readonly delegate: AnyDelegate,
    private readonly updatedAt: UpdatedAt,
  ) {
    this.#id = binding.id;
    this.#version = binding.options.version;
  }

  async insert(row: Values): Promise<Values> {
    return this.delegate.create({ data: await this.#asNew(row) });
  }

  async insertMany(rows: readonly Values[]): Promise<number> {
    if (rows.length === 0) return 0;
    const data = await Promise.all(rows.map((row) => this.#asNew(row)));
    return (await this.delegate.createMany({ data })).count;
  }

  async upsert(row: Values): Promise<Values> {
    if (row[this.#version ?? this.#id] == null) return this.insert(row);
    const id = row[this.#id];
    if (this.#version) return this.update(id, row);
    const create = await keepJsonEmpty(row, this.delegate.fields);
    const update = await this.#asChanges(id, row);
    return this.delegate.upsert({ where: { [this.#id]: id }, create, update });
  }

  /** A version among the changes is the one that the row must have. */
  async update(id: unknown, changes: Values): Promise<Values> {
    const version = this.#version ? changes[this.#version] : undefined;
    const where = this.identify(id, version);
    const data = await this.#asChanges(id, changes);
    if (version == null) return this.delegate.update({ where: { [this.#id]: id }, data });
    if ((await this.delegate.updateMany({ where, data })).count === 0) throw this.#stale();
    return this.delegate.findUniqueOrThrow({ where: { [this.#id]: changes[this.#id] ?? id } });
  }

  async updateBy(where: unknown, changes: Values): Promise<number> {
    const data = { ...changes, ...this.#nextVersion() };
    return (await this.delegate.updateMany({ where, data })).count;
  }

  /** Returns whether there was a row. */
  async remove(row: Values): Promise<boolean> {
    const where = this.identify(row[this.#id]);
    if (this.#version) Object.assign(where, columnEquals(this.#version, row[this.#version]));
    assertDefined(where, this.repository, 'row');
    const { count } = await this.delegate.deleteMany({ where });
    if (count === 0 && this.#version) throw this.#stale();
    return count > 0;
  }

  /** The criteria for one row, in one version if that is given. */
  identify(id: unknown, version?: unknown): Values {
    const where = columnEquals(this.#id, id);
    assertDefined(where, this.repository, 'row');
    return this.#version && version != null
      ? { ...where, ...columnEquals(this.#version, version) }
      : where;
  }

  #asNew(row: Values): Promise<Values> {
    return keepJsonEmpty(
      this.#version ? { ...row, [this.#version]: 1 } : row,
      this.delegate.fields,
    );
  }

  async #asChanges(id: unknown, changes: Values): Promise<Values> {
    const isStored = async (values: Values): Promise<boolean> =>
      (await this.delegate.count({ where: { ...values, ...columnEquals(this.#id, id) } })) > 0;
    const data = await this.updatedAt.withoutUnchanged(changes, isStored);
    return keepJsonEmpty({ ...data, ...this.#nextVersion() }, this.delegate.fields);
  }

  #nextVersion(): Values {
    return this.#version ? { [this.#version]: { increment: 1 } } : {};
  }

  #stale(): StaleRecordError {
    return new StaleRecordError({ model: this.binding.model });
  }
}
