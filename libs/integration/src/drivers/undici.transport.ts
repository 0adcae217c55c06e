import type { Socket } from 'node:net';
import { unescape } from 'node:querystring';
import { buildConnector, Pool, ProxyAgent, type Dispatcher } from 'undici';
import type {
  HttpTransport,
  TransportChannel,
  TransportReceiver,
  TransportRequest,
  TransportTarget,
} from './http-transport.js';

const CONNECT_TIMEOUT_MS = 10_000;

/** undici's connector returns its socket, which its type does not say. */
type SocketConnector = (...args: Parameters<buildConnector.connector>) => unknown;

/** One pool of keep-alive connections for each integration. */
export class UndiciTransport implements HttpTransport {
  open(target: TransportTarget): TransportChannel {
    return new UndiciChannel(target);
  }
}

class UndiciChannel implements TransportChannel {
  readonly #origin: string;
  readonly #dispatcher: Dispatcher;
  /** Set when plain HTTP goes through a proxy, which takes whole URLs and often refuses tunnels. */
  readonly #forwardHeaders: Record<string, string> | undefined;
  readonly #connecting = new Set<Socket>();

  constructor({ origin, proxy, tls, concurrency }: TransportTarget) {
    this.#origin = origin;
    // undici's timeouts are off, as the call's deadline covers the headers and the body.
    const pool = { connections: concurrency, headersTimeout: 0, bodyTimeout: 0 };
    if (!proxy) {
      this.#dispatcher = new Pool(origin, { ...pool, connect: this.#connector(tls) });
    } else if (origin.startsWith('http:')) {
      this.#forwardHeaders = { host: new URL(origin).host, ...proxyHeaders(proxy) };
      const connect = this.#connector({}, true);
      this.#dispatcher = new Pool(proxy.origin, { ...pool, connect });
    } else {
      const connect = this.#connector({}, true);
      this.#dispatcher = new ProxyAgent({
        ...pool,
        uri: proxy.origin,
        headers: proxyHeaders(proxy),
        requestTls: tls,
        clientFactory: (url) => new Pool(url, { connect, headersTimeout: CONNECT_TIMEOUT_MS }),
      });
    }
  }

  send({ method, path, headers, body }: TransportRequest, receiver: TransportReceiver): void {
    const origin = this.#origin;
    const forward = this.#forwardHeaders;
    this.#dispatcher.dispatch(
      {
        origin,
        method,
        path: forward ? origin + path : path,
        // A copy for the proxy agent, which adds to the headers that it is given.
        headers: { ...headers, ...forward },
        body: body as Dispatcher.DispatchOptions['body'],
      },
      receiver,
    );
  }

  async close(): Promise<void> {
    await this.#dispatcher.destroy();
    for (const socket of this.#connecting) socket.destroy(new Error('The client was closed.'));
  }

  // undici leaves a socket that is still connecting open, which would keep the process alive.
  #connector(tls: TransportTarget['tls'], toProxy = false): buildConnector.connector {
    const connect: SocketConnector = buildConnector({ ...tls, timeout: CONNECT_TIMEOUT_MS });
    return (options, callback) => {
      // undici names the TLS server after the Host header, which is not the proxy's.
      const own = toProxy ? { ...options, servername: undefined } : options;
      const socket = connect(own, (...result) => {
        this.#connecting.delete(socket);
        callback(...result);
      }) as Socket;
      this.#connecting.add(socket);
    };
  }
}

function proxyHeaders({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  const pair = Buffer.from(`${unescape(username)}:${unescape(password)}`);
  return { 'proxy-authorization': `Basic ${pair.toString('base64')}` };
}
