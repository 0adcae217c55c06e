import { OutgoingMessage, type ServerResponse } from 'node:http';
import { TurnQueue } from './turn-queue.js';

type Body = string | Buffer | undefined;

const nodesEnd: unknown = Reflect.get(OutgoingMessage.prototype, 'end');
const writes = new TurnQueue();

/**
 * Fixes the head now, and sends the response with the others of this turn of the event loop. Under
 * load, a run of handlers and then a run of writes is faster than each handler with its write.
 */
export function endSoon(response: ServerResponse, body: Body): void {
  // What has wrapped `end`, on the response or on a prototype, may still want to change the head.
  if (response.end !== nodesEnd) {
    response.end(typeof body === 'string' ? Buffer.from(body) : body);
    return;
  }
  response.writeHead(response.statusCode);
  writes.add(() => end(response, body));
}

function end(response: ServerResponse, body: Body): void {
  if (response.writableEnded) return;
  // Node joins text to the head, and writes both in the text's encoding. A head must be Latin-1.
  if (typeof body !== 'string') response.end(body);
  else if (Buffer.byteLength(body) === body.length) response.end(body, 'latin1');
  else response.end(Buffer.from(body));
}
