import { createHash } from 'node:crypto';
import { Logger } from '@nestjs/common';
import type { Duration, TaggedCache } from 'nestjs-rookery/core';
import { errorMessage, isPlainObject } from '#core';
import { InvalidQueryError } from 'nestjs-rookery/sql';
import { hasNestedWrite, type Operation } from './operation.js';

/** Caches query results under a tag for each model, and drops the tag when the model is written. */
export class QueryCache {
  readonly #logger = new Logger('Database');

  constructor(
    private readonly connection: string,
    private readonly models: readonly string[],
    private readonly cache: TaggedCache | undefined,
  ) {}

  remember<T>(model: string, query: object, ttl: Duration, load: () => Promise<T>): Promise<T> {
    if (!this.cache || !this.models.includes(model)) {
      throw new InvalidQueryError(
        `A cached query on '${model}' needs CacheModule, and the model in DatabaseModule's option ` +
          "'cachedModels', so that every process invalidates it on a write.",
      );
    }
    const text = JSON.stringify(query, (_, value: unknown) => distinct(value));
    const key = `${this.#tag(model)}:${createHash('sha256').update(text).digest('base64url')}`;
    return this.cache.remember(key, ttl, load, { tags: [this.#tag(model)] });
  }

  /** The write has happened, so a cache that is down is reported and does not fail it. */
  async invalidate(write: Operation): Promise<void> {
    if (!this.cache || this.models.length === 0) return;
    const written = staysInModel(write)
      ? this.models.filter((model) => model === write.model)
      : this.models;
    if (written.length === 0) return;
    await this.cache
      .invalidateTags(written.map((model) => this.#tag(model)))
      .catch((error: unknown) => {
        this.#logger.error(
          `Cached queries on ${written.join(', ')} may be stale: ${errorMessage(error)}`,
        );
      });
  }

  #tag(model: string): string {
    return `db:${this.connection}:${model}`;
  }
}

/** JSON refuses a bigint, and would write each of Prisma's null markers as `{}`. */
function distinct(value: unknown): unknown {
  if (typeof value === 'bigint') return { $bigint: String(value) };
  const isInstance =
    typeof value === 'object' && value !== null && !isPlainObject(value) && !Array.isArray(value);
  // eslint-disable-next-line @typescript-eslint/no-base-to-string -- the markers give their names
  return isInstance ? [String(value), Object.entries(value)] : value;
}

/** Raw SQL, a nested write and a delete that cascades may each reach any other model. */
function staysInModel(write: Operation): boolean {
  const { model, method } = write;
  return model !== undefined && /^(create|update|upsert)/.test(method) && !hasNestedWrite(write);
}
