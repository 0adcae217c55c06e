import type { HttpExchange } from 'nestjs-rookery/core';

/** What is still read and dropped, so that a client which is nearly done can finish and listen. */
const GRACE_BYTES = 1024 ** 2;
const LINGER_MS = 1000;

/** Gives up on the rest of a request's body, in such a way that the client still gets the answer. */
export function abandonBody({ request, response }: HttpExchange): void {
  let dropped = 0;
  request.on('data', (chunk: Buffer) => {
    if ((dropped += chunk.length) > GRACE_BYTES) request.pause();
  });
  request.resume();
  if (request.complete || request.httpVersionMajor !== 1 || response.headersSent) return;

  response.setHeader('Connection', 'close');
  // Node would close at once. With bytes unread that resets the connection, and a client that is
  // still sending would lose the answer. So only our side is closed, and the rest a moment later.
  const { socket } = request;
  socket.destroySoon = () => {
    const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref();
    socket.end().once('close', () => clearTimeout(timer));
  };
}
