import { Injectable } from '@nestjs/common';

export interface {{pascal}}Row {
  readonly id: string;
}

/**
 * Its rows are in memory: a restart loses them, and a rollback does not undo them. With a database,
 * extend `Repository(PrismaClient, '{{camel}}')` instead, which has the same methods.
 */
@Injectable()
export class {{pascal}}Repository {
  readonly #rows = new Map<string, {{pascal}}Row>();

  async find(id: string): Promise<{{pascal}}Row | undefined> {
    return this.#rows.get(id);
  }

  async persist(row: {{pascal}}Row): Promise<{{pascal}}Row> {
    this.#rows.set(row.id, row);
    return row;
  }
}
