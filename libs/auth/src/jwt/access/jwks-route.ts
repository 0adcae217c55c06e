import { pathOf, SocketExchange, targetOf, type RequestStages } from '#core';

/** Serves the public keys ahead of all routing, so that no prefix, version or guard applies. */
export function serveJwks(stages: RequestStages, path: string, keys: readonly object[]): void {
  const body = JSON.stringify({ keys });
  stages.add('session', (exchange) => {
    const { request, response } = exchange;
    if (pathOf(targetOf(request)) !== path || exchange instanceof SocketExchange) return;
    if (request.method !== 'GET' && request.method !== 'HEAD') return;
    response.writeHead(200, {
      'Content-Type': 'application/jwk-set+json',
      'Content-Length': Buffer.byteLength(body),
      'Cache-Control': 'public, max-age=300',
      'Access-Control-Allow-Origin': '*',
      'X-Content-Type-Options': 'nosniff',
    });
    response.end(body);
  });
}
