/** Where every copy of @opentelemetry/api 1 keeps what an SDK has registered. */
const REGISTRY = Symbol.for('opentelemetry.js.api.1');

/** The API can tell this too, but only to an app that has paid for loading it. */
export function hasTracerProvider(): boolean {
  return (globalThis as { [REGISTRY]?: { trace?: object } })[REGISTRY]?.trace !== undefined;
}
