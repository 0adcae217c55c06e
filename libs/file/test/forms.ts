import { once } from 'node:events';
import { connect } from 'node:net';

export const BOUNDARY = 'rookery-boundary';
export const MULTIPART = { 'content-type': `multipart/form-data; boundary=${BOUNDARY}` };
export const CLOSING = `--${BOUNDARY}--\r\n`;

/** FormData from `[field, text]` and `[field, content, filename, type?]` entries. */
export function form(...entries) {
  const data = new FormData();
  for (const [field, content, filename, type] of entries) {
    if (filename === undefined) data.append(field, content);
    else data.append(field, new Blob([content], { type }), filename);
  }
  return data;
}

export const opening = (parameters) =>
  `--${BOUNDARY}\r\nContent-Disposition: form-data; ${parameters}\r\n\r\n`;

/** A body written by hand, from `[disposition parameters, content]` entries. */
export function rawForm(...parts) {
  const pieces = parts.flatMap(([parameters, content]) => [opening(parameters), content, '\r\n']);
  return Buffer.concat([...pieces, CLOSING].map((piece) => Buffer.from(piece)));
}

/** Sends the head of a multipart POST, and leaves its body to the test. */
export async function startPost(app, path, length) {
  const socket = connect(Number(new URL(app.url).port), '127.0.0.1').setNoDelay();
  await once(socket, 'connect');
  const client = { socket, answer: '' };
  socket.on('data', (chunk) => (client.answer += chunk)).on('error', () => {});
  socket.write(
    `POST ${path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${length}\r\n` +
      `Content-Type: ${MULTIPART['content-type']}\r\n\r\n`,
  );
  return client;
}
