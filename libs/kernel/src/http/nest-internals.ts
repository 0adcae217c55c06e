// All that the kernel takes from Nest's private parts. docs/architecture.md lists it.
import type { INestApplication } from '@nestjs/common';

type Release = (stream: unknown) => void;
type Streams = unknown[] & { [RELEASE]?: Release };

/** What builds the pipeline of each route of one app. */
interface PipelineBuilder {
  settleHandlerStreams: (streams: Streams, release: Release) => void;
  trackHandlerStream: (value: unknown, streams: Streams) => void;
}

interface Application {
  routesResolver?: { routerExplorer?: { executionContextCreator?: object } };
}

const RELEASE = Symbol('what releases a late stream');

/**
 * Nest 12 notes each answered request in a WeakMap, in case its handler still returns a stream. V8
 * then moves every request to its old generation, at a fifth of a route's cost. With this, the note
 * goes into the map only when such a stream comes. An app on any other Nest is left as it is.
 */
export function freeAnsweredRequests(app: INestApplication): void {
  const builder = (app as Application).routesResolver?.routerExplorer?.executionContextCreator;
  if (!builder || !notesLateStreams(builder)) return;
  const { settleHandlerStreams, trackHandlerStream } = builder;
  builder.settleHandlerStreams = (streams, release) => {
    streams[RELEASE] = release;
  };
  builder.trackHandlerStream = (value, streams) => {
    const release = streams[RELEASE];
    if (release) settleHandlerStreams.call(builder, streams, release);
    trackHandlerStream.call(builder, value, streams);
  };
}

/** Whether one method does nothing but write to the map, and only one other reads it. */
function notesLateStreams(builder: object): builder is PipelineBuilder {
  const source = builder.constructor.toString();
  const { trackHandlerStream } = builder as Partial<PipelineBuilder>;
  return (
    source.split('lateHandlerStreams').length === 3 &&
    /settleHandlerStreams\((\w+), (\w+)\) {\s*lateHandlerStreams\.set\(\1, \2\);\s*}/.test(
      source,
    ) &&
    String(trackHandlerStream).includes('lateHandlerStreams.get(')
  );
}
