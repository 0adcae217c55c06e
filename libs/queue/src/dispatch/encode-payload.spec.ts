import fc from 'fast-check';
import { defineQueue, InvalidQueuePayloadError } from 'nestjs-rookery/queue';
import { encodePayload } from './encode-payload.js';

const queue = defineQueue('invoices');

/** What a handler may fairly expect: the same data, with dates as text. */
function expectedOf(value) {
  if (value instanceof Date) return value.toISOString();
  if (Array.isArray(value)) return value.map(expectedOf);
  if (Object.prototype.toString.call(value) !== '[object Object]') return value === 0 ? 0 : value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, expectedOf(item)]));
}

it('refuses a payload, or loses nothing of it', async () => {
  const anything = fc.anything({
    maxDepth: 2,
    maxKeys: 3,
    values: [fc.string(), fc.double(), fc.boolean(), fc.constantFrom(null, new Date(NaN))],
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
  });
  const property = fc.asyncProperty(anything, (payload) =>
    encodePayload(queue, payload).then(
      (encoded) => expect(encoded).toEqual(expectedOf(payload)),
      (error) => expect(error).toBeInstanceOf(InvalidQueuePayloadError),
    ),
  );
  await fc.assert(property, { seed: 11, numRuns: 300 });
});
