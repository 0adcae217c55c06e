import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { Ledger, type ChargeRequest } from './ledger.js';

export interface Sandbox {
  readonly url: string;
  close(): Promise<void>;
}

const MAX_BODY_BYTES = 4096;

/** A payment provider on loopback: `POST /charges` with an Idempotency-Key, and `GET /charges`. */
export async function startSandbox(port = 0): Promise<Sandbox> {
  const ledger = new Ledger();
  const server = createServer((request, response) => {
    void answer(request, ledger).then(([status, body]) => {
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => new Promise((resolve) => server.close(() => resolve())),
  };
}

async function answer(request: IncomingMessage, ledger: Ledger): Promise<[number, object]> {
  const route = `${request.method ?? ''} ${request.url?.split('?')[0] ?? ''}`;
  if (route === 'GET /charges') return [200, { items: ledger.list() }];
  if (route !== 'POST /charges') return [404, { error: 'There is only /charges.' }];

  const key = request.headers['idempotency-key'];
  const isSmall = Number(request.headers['content-length']) <= MAX_BODY_BYTES;
  const body: unknown = isSmall ? await json(request).catch(() => undefined) : undefined;
  if (typeof key !== 'string' || !isChargeRequest(body)) {
    return [400, { error: 'Send { amount, currency, token } and an Idempotency-Key header.' }];
  }
  const charge = ledger.charge(key, body);
  if (!charge) return [409, { error: 'This key was used for another amount.' }];
  return [charge.status === 'paid' ? 201 : 402, charge];
}

function isChargeRequest(body: unknown): body is ChargeRequest {
  const { amount, currency, token } = (body ?? {}) as Record<string, unknown>;
  const isAmount = Number.isSafeInteger(amount) && Number(amount) >= 0;
  return isAmount && typeof currency === 'string' && typeof token === 'string';
}
