import { pipeline, Transform, type Readable } from 'node:stream';

/**
 * Resolves once `source` has its first bytes, so that an early failure can still be an error
 * response. The result fails unless it has `length` bytes, or the client would wait for ever.
 */
export function openBody(source: Readable, length: number): Promise<Readable> {
  let left = length;
  const changed = (): Error => new Error('The file changed while it was being sent.');
  const body = new Transform({
    transform(chunk: Buffer, _encoding, done) {
      left -= chunk.length;
      done(left < 0 ? changed() : null, chunk);
    },
    flush: (done) => done(left > 0 ? changed() : null),
  });
  return new Promise((resolve, reject) => {
    pipeline(source, body, (error) => error && reject(error));
    body.once('readable', () => resolve(body));
  });
}
