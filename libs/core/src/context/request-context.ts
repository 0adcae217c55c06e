import { Injectable } from '@nestjs/common';
import type { Observable } from 'rxjs';
import { RookeryError } from '../errors/rookery-error.js';
import { currentTrace, inTrace, type TraceHeaders } from '../tracing/tracing.js';
import { bindStream, resume } from './bind-frame.js';
import { ContextKey } from './context-key.js';
import { followingValue, withFollowingValue, type FollowingValues } from './following-values.js';
import {
  FirstFrame,
  FrameStore,
  suspendedUnits,
  type ContextValues,
  type HttpExchange,
  Scope,
} from './frame-store.js';

const VALUES = new ContextKey<FollowingValues | undefined>('following values');
/** The trace that a job arrived with, for a process that traces nothing itself to pass on. */
const TRACE = new ContextKey<TraceHeaders>('trace');

/** The request id, locale and user of the running request or job, for any singleton to read. */
@Injectable()
export class RequestContext {
  /** The locale of work that has none of its own. `TranslateModule` sets it. */
  defaultLocale = 'en';

  /** @internal */
  constructor(private readonly frames: FrameStore) {}

  /** Whether a request, a job or `run` is under way. */
  get isActive(): boolean {
    return this.#scope !== undefined;
  }

  /** Undefined outside a request or job. */
  get requestId(): string | undefined {
    return this.#scope?.requestId;
  }

  /** That of the running request or job, else `defaultLocale`. */
  get locale(): string {
    return this.frames.getStore()?.locale?.value ?? this.defaultLocale;
  }

  /** @internal Where the locale is kept, to read it later from another context. */
  get localeHolder(): { readonly value: string | undefined } | undefined {
    return this.frames.getStore()?.locale;
  }

  /** The user, once a guard or `identify` has looked them up. */
  get userId(): string | undefined {
    return this.#scope?.userId;
  }

  /** Whether `userId` is known. */
  get isSignedIn(): boolean {
    return this.userId !== undefined;
  }

  /** @internal Whether `identify()` would find nobody, known without its promise. */
  get isSurelyGuest(): boolean {
    const scope = this.#scope;
    return scope?.userId === undefined && scope?.findUser === undefined;
  }

  /** The `node:http` request and response. On a socket, the handshake and a response that is never sent. */
  get http(): HttpExchange | undefined {
    return this.#scope?.http;
  }

  /** Changes the locale for the rest of this request, job or `withLocale` call. */
  setLocale(locale: string): void {
    const holder = this.frames.getStore()?.locale;
    if (!holder) throw outsideContext('The locale');
    holder.value = locale;
  }

  /** Says who the user is, or gives a function that finds out when somebody first asks. */
  setUser(user: string | undefined | (() => Promise<string | undefined>)): void {
    const scope = this.#scope;
    if (!scope) throw outsideContext('The user');
    scope.userId = typeof user === 'function' ? undefined : user;
    let found: Promise<string | undefined> | undefined;
    scope.findUser = typeof user === 'function' ? () => (found ??= user()) : undefined;
  }

  /** The user's id, looked up now if nobody has asked yet. */
  async identify(): Promise<string | undefined> {
    const scope = this.#scope;
    const findUser = scope?.findUser;
    if (!findUser) return scope?.userId;
    const userId = await findUser();
    // A sign-in or sign-out during the look-up is newer than its answer.
    if (scope.findUser === findUser) scope.userId = userId;
    return scope.userId;
  }

  /** What `set` stored under this key in the running request or job. */
  get<T>(key: ContextKey<T>): T | undefined {
    if (key.follows) return followingValue(this.get(VALUES), key.name) as T | undefined;
    return this.#scope?.byKey?.get(key) as T | undefined;
  }

  /** Stores a value for the rest of this request or job. Throws outside one. */
  set<T>(key: ContextKey<T>, value: T): void {
    const scope = this.#scope;
    if (!scope) throw outsideContext(`'${key.name}'`);
    if (key.follows) this.set(VALUES, withFollowingValue(this.get(VALUES), key.name, value));
    else (scope.byKey ??= new Map()).set(key, value);
  }

  /** The values to store beside deferred work, so that `run` can restore them. */
  async capture(): Promise<ContextValues> {
    await this.identify();
    return this.snapshot();
  }

  /** @internal `capture`, with the user only if somebody has looked them up. */
  snapshot(): ContextValues {
    const { requestId, locale, userId } = this;
    const captured: ContextValues = { requestId, locale, userId };
    const [values, trace] = [this.get(VALUES), currentTrace() ?? this.get(TRACE)];
    if (values) captured.values = values;
    if (trace) captured.trace = trace;
    return captured;
  }

  /** Runs `work` in a new context, apart from the current one and from its unit of work. */
  run<T>(values: ContextValues, work: () => T): T {
    const [first, outer] = [new FirstFrame(values), this.frames.getStore()];
    const suspended = suspendedUnits(outer);
    const isJob = outer?.isJob;
    const { values: following, trace } = values;
    if (following) (first.scope.byKey ??= new Map()).set(VALUES, following);
    if (trace) (first.scope.byKey ??= new Map()).set(TRACE, trace);
    return this.frames.run(
      suspended || isJob ? Object.assign(first, { suspended, isJob }) : first,
      trace ? () => inTrace(trace, work) : work,
    );
  }

  /** Runs `work` in another locale; all else, the unit of work included, stays the same. */
  withLocale<T>(locale: string, work: () => T): T {
    return this.frames.run({ ...this.frames.getStore(), locale: { value: locale } }, work);
  }

  /** @internal Runs `work` with a user of its own, and with `http`. All else stays shared. */
  apart<T>(http: HttpExchange, work: () => T): T {
    const frame = this.frames.getStore();
    if (!frame?.scope) throw outsideContext('The user');
    const { requestId, userId, findUser } = frame.scope;
    const byKey = (frame.scope.byKey ??= new Map());
    const scope = Object.assign(new Scope(requestId, http, userId), { findUser, byKey });
    return this.frames.run({ ...frame, scope }, work);
  }

  /** Makes `callback` run in the present context, and never in its caller's context or unit. */
  bind<This, Args extends unknown[], Result>(
    callback: (this: This, ...args: Args) => Result,
  ): (this: This, ...args: Args) => Result {
    const { frames } = this;
    const frame = frames.getStore();
    return function (...args) {
      return resume(frames, frame, () => callback.apply(this, args));
    };
  }

  /** Makes the operators that follow run in the present context, whoever publishes to `source`. */
  bindStream<T>(source: Observable<T>): Observable<T> {
    return bindStream(this.frames, source);
  }

  get #scope(): Scope | undefined {
    return this.frames.getStore()?.scope;
  }
}

function outsideContext(what: string): RookeryError {
  return new RookeryError(
    `${what} cannot be set outside a request or job. Wrap the work in context.run({}, work).`,
    { code: 'core.no_context' },
  );
}
