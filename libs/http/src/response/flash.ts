import { Inject, Injectable, Optional } from '@nestjs/common';
import {
  ContextKey,
  FlashStore,
  OptionsError,
  RequestContext,
  TemplateHelpers,
} from 'nestjs-rookery/core';
import { missingModule } from '#core';
import { messagesOf, own, withMessages, type Flashed } from './flash-messages.js';

const FLASH_KEY = 'rookery:redirect';
const FLASH_VERSION = 1;

const FLASHED = new ContextKey<Promise<Flashed>>('flash data');
/** The latest write of this request. Each waits for the one before it. */
const WRITING = new ContextKey<Promise<unknown>>('flash write');

/** What a redirect left for this page. The first read takes it, for the whole of this request. */
@Injectable()
export class Flash {
  /** @internal */
  constructor(
    private readonly context: RequestContext,
    helpers: TemplateHelpers,
    @Optional() @Inject(FlashStore) private readonly store?: FlashStore,
  ) {
    helpers.add('flash', Object.assign(this.get.bind(this), { all: this.all.bind(this) }));
    helpers.add('errors', this.errors.bind(this));
    helpers.add('old', this.old.bind(this));
  }

  /** The latest that `withFlash(key, …)` or `add` was given. */
  async get<T = string>(key: string): Promise<T | undefined> {
    return own((await this.#read()).messages, key) as T | undefined;
  }

  /** Everything under this key, the oldest first. */
  async all<T = string>(key: string): Promise<T[]> {
    return messagesOf(await this.#read(), key) as T[];
  }

  /** Adds a message for the visitor's next page, from any code that runs in the request. */
  async add(key: string, value: unknown): Promise<void> {
    if (!this.context.http) return;
    await this.#write(true, (stored) => withMessages(stored, [[key, value]]));
  }

  /** @internal A redirect's data. It replaces what was left unread, unless this request has added. */
  leave(change: (stored: Flashed) => Flashed): Promise<void> {
    return this.#write(this.context.get(WRITING) !== undefined, change);
  }

  /** The messages for one field, or for all. */
  async errors(field?: string): Promise<string[]> {
    const { errors = [] } = await this.#read();
    return errors.filter(({ path }) => path === (field ?? path)).map(({ message }) => message);
  }

  /** What was typed into a field, such as `email` or `items[0].quantity`. */
  async old(field: string, fallback?: unknown): Promise<unknown> {
    const { input } = await this.#read();
    const steps = field.match(/[^.[\]]+/g) ?? [];
    return own(input, field) ?? steps.reduce<unknown>(own, input) ?? fallback;
  }

  async #read(): Promise<Flashed> {
    const { context, store } = this;
    if (!store || !context.http) return {};
    const flashed = context.get(FLASHED) ?? this.#lastWrite().then(() => take(store));
    context.set(FLASHED, flashed);
    return flashed;
  }

  #write(keepsStored: boolean, change: (stored: Flashed) => Flashed): Promise<void> {
    const { context, store } = this;
    if (!store) {
      const problem = missingModule('flash data is kept in the session, which', 'AuthModule');
      throw new OptionsError('HttpModule', problem);
    }
    const earlier = Promise.allSettled([context.get(WRITING), context.get(FLASHED)]);
    const writing = earlier.then(async () => {
      const changed = change(keepsStored ? await take(store) : {});
      await store.flash(FLASH_KEY, { ...changed, version: FLASH_VERSION });
    });
    context.set(WRITING, writing);
    return writing;
  }

  #lastWrite(): Promise<unknown> {
    return Promise.allSettled([this.context.get(WRITING)]);
  }
}

async function take(store: FlashStore): Promise<Flashed> {
  const stored = (await store.getFlash(FLASH_KEY)) as Flashed | undefined;
  return stored?.version === FLASH_VERSION ? stored : {};
}
