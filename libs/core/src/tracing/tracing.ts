import { Logger } from '@nestjs/common';
import type * as OpenTelemetry from '@opentelemetry/api';
import { errorCode, errorMessage } from '../errors/describe-error.js';
import { checkPeerVersion } from '../packages/peer-versions.js';
import loadApi from './opentelemetry-api.lazy.cjs';
import { hasTracerProvider } from './opentelemetry-internals.js';

/** A place in a trace, as the headers that the app's propagator writes. */
export type TraceHeaders = Readonly<Record<string, string>>;

export interface SpanDescription {
  readonly name: string;
  readonly kind: 'INTERNAL' | 'CLIENT' | 'CONSUMER';
  readonly attributes?: Readonly<Record<string, string | number | undefined>>;
  /** Other traces that the work belongs to, as a batch does to those of its messages. */
  readonly links?: readonly (TraceHeaders | undefined)[];
}

const PACKAGE = '@opentelemetry/api';
const W3C_HEADERS = ['traceparent', 'tracestate', 'baggage'];

let loaded: { api: typeof OpenTelemetry | undefined } | undefined;

/** Undefined until the process has an SDK, which may start after the app. */
function findApi(): typeof OpenTelemetry | undefined {
  return hasTracerProvider() ? (loaded ??= { api: load() }).api : undefined;
}

function load(): typeof OpenTelemetry | undefined {
  let problem = `Run: npm install ${PACKAGE}`;
  try {
    checkPeerVersion('Tracing', PACKAGE);
    const api = loadApi() as typeof OpenTelemetry | undefined;
    if (api) return api;
  } catch (error) {
    problem = errorMessage(error);
  }
  new Logger('Tracing').warn(`Use cases, jobs and mail are missing from the traces. ${problem}`);
  return undefined;
}

/** The names of the headers that may carry a trace. */
export function traceHeaderNames(): string[] {
  return [...W3C_HEADERS, ...(findApi()?.propagation.fields() ?? [])];
}

/** The calling code's place in its trace, if it has one. */
export function currentTrace(): TraceHeaders | undefined {
  const api = findApi();
  if (!api) return undefined;
  const headers = {};
  api.propagation.inject(api.context.active(), headers);
  return Object.keys(headers).length > 0 ? headers : undefined;
}

/** Runs `work` in that trace, or in none: never in that of the calling code. */
export function inTrace<T>(headers: TraceHeaders | undefined, work: () => T): T {
  const api = findApi();
  return api ? api.context.with(contextOf(api, headers), work) : work();
}

/** Runs `work` in a span. `describe` is called only in a process that traces. */
export function inSpan<T>(describe: () => SpanDescription, work: () => Promise<T>): Promise<T> {
  const api = findApi();
  if (!api) return work();
  const { name, kind, attributes, links = [] } = describe();
  const options = {
    kind: api.SpanKind[kind],
    attributes,
    links: links.flatMap((headers) => {
      const context = api.trace.getSpanContext(contextOf(api, headers));
      return context ? [{ context }] : [];
    }),
  };
  return api.trace.getTracer('nestjs-rookery').startActiveSpan(name, options, async (span) => {
    try {
      return await work();
    } catch (error) {
      span.recordException(error as Error);
      span.setAttribute(
        'error.type',
        errorCode(error) ?? (error as Error | null)?.name ?? '_OTHER',
      );
      span.setStatus({ code: api.SpanStatusCode.ERROR, message: errorMessage(error) });
      throw error;
    } finally {
      span.end();
    }
  });
}

function contextOf(api: typeof OpenTelemetry, headers?: TraceHeaders): OpenTelemetry.Context {
  return headers ? api.propagation.extract(api.ROOT_CONTEXT, headers) : api.ROOT_CONTEXT;
}
