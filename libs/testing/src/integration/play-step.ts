import { types } from 'node:util';
import type { TransportControl, TransportReceiver } from 'nestjs-rookery/integration';
import type { FakeReply, ScriptedStep } from './expected-call.js';
import type { RecordedCall } from './recorded-call.js';

// A reply is one chunk, and the client ignores whatever comes after it has aborted.
const control: TransportControl = { abort() {}, pause() {}, resume() {} };

/** Acts out one scripted answer. `arrive` reads the request as the provider would. */
export async function playStep(
  step: ScriptedStep,
  receiver: TransportReceiver,
  arrive: () => Promise<RecordedCall>,
): Promise<void> {
  if (step === 'refuse') {
    receiver.onResponseError(undefined, networkError('ECONNREFUSED'));
    return;
  }
  receiver.onRequestStart(control);
  const call = await arrive();
  if (step === 'reset') receiver.onResponseError(control, networkError('ECONNRESET'));
  else if (step !== 'hang') deliver(await step(call), receiver);
}

function deliver({ statusCode, body, headers = {} }: FakeReply, receiver: TransportReceiver): void {
  const [type, bytes] = encode(body);
  const given = Object.entries(headers).map(
    ([name, value]) => [name.toLowerCase(), value] as const,
  );
  const all = { ...(type && { 'content-type': type }), ...Object.fromEntries(given) };
  receiver.onResponseStart(control, statusCode, all);
  if (bytes) receiver.onResponseData(control, bytes);
  receiver.onResponseEnd();
}

function encode(body: unknown): [type?: string, bytes?: Buffer] {
  if (body === undefined) return [];
  if (typeof body === 'string') return ['text/plain; charset=utf-8', Buffer.from(body)];
  if (types.isUint8Array(body)) return ['application/octet-stream', Buffer.from(body)];
  return ['application/json', Buffer.from(JSON.stringify(body))];
}

function networkError(code: string): Error {
  return Object.assign(new Error('as scripted in FakeIntegrations'), { code });
}
