import { once } from 'node:events';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';

/** An SMTP server that does as little as it can, and counts the mails about orders. */
export async function startMailSink() {
  const sink = { port: 0, orders: 0 };
  const server = createServer({ noDelay: true }, (socket) => {
    let isInData = false;
    socket.on('error', () => {}).write('220 sink\r\n');
    const lines = createInterface({ input: socket, crlfDelay: Infinity }).on('error', () => {});
    lines.on('line', (line) => {
      if (isInData && line.startsWith('Subject: Your order')) sink.orders++;
      if (isInData && line !== '.') return;
      isInData = !isInData && line === 'DATA';
      if (line === 'QUIT') socket.end('221 bye\r\n');
      else if (line.startsWith('EHLO')) socket.write('250-sink\r\n250 PIPELINING\r\n');
      else socket.write(isInData ? '354 go on\r\n' : '250 ok\r\n');
    });
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return Object.assign(sink, { port: server.address().port });
}
