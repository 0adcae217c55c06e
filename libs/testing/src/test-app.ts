import type { Abstract, INestApplication, Type } from '@nestjs/common';
import { EventBus } from 'nestjs-rookery/core';
import { RecordedEvents } from './domain/recorded-events.js';
import { TestClient } from './http/test-client.js';

/** A running app, and a visitor to it. */
export class TestApp extends TestClient {
  /** The events published since the app began to listen. */
  readonly events: RecordedEvents;

  constructor(
    /** The Nest application itself. */
    readonly nest: INestApplication,
    url: string,
    /** What the app has logged as a warning or an error, one entry for each call. */
    readonly logs: readonly string[],
  ) {
    super(url);
    this.events = new RecordedEvents(this.resolve(EventBus));
  }

  /** A provider of the app, from whichever module has it. */
  resolve<T>(token: Type<T> | Abstract<T> | string | symbol): T {
    return this.nest.get<T>(token, { strict: false });
  }

  /** Another visitor, with cookies of their own, who sends these headers with each request. */
  visitor(headers?: Readonly<Record<string, string>>): TestClient {
    return new TestClient(this.url, headers);
  }

  close(): Promise<void> {
    return this.nest.close();
  }
}
