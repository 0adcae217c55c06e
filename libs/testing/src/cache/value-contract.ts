import assert from 'node:assert/strict';
import type { CacheCodec } from 'nestjs-rookery/cache';
import type { DeclareTrial } from './contract-target.js';

class Money {
  constructor(readonly cents: bigint) {}
}

const moneyCodec: CacheCodec<Money, bigint> = {
  name: 'Money',
  type: Money,
  encode: (money) => money.cents,
  decode: (cents) => new Money(cents),
};

const sample = () => ({
  list: [{ name: 'Ada' }],
  date: new Date(0),
  map: new Map([['key', [1]]]),
  set: new Set([1]),
  bytes: Buffer.from([1]),
});

function tamperWith(value: ReturnType<typeof sample>): void {
  Reflect.set(value, 'extra', 1);
  Reflect.set(value.list, 1, { name: 'Eve' });
  Reflect.set(value.list[0] ?? {}, 'name', 'Eve');
  Reflect.set(value.map.get('key') ?? [], 0, 2);
  value.date.setTime(1);
  value.map.clear();
  value.set.add(2);
  value.bytes.fill(2);
}

export function valueContract(test: DeclareTrial): void {
  test('gives values back with their types', async ({ open }) => {
    const cache = await open({ codecs: [moneyCodec] });
    const values = [
      ...[0, -0, 1.5, NaN, -Infinity, true, null, '', '1', 'é🔑\r\nEND\r\n\ud800', 2n ** 80n],
      ...[new Date(1e12), Buffer.from([0, 255]), new Uint8Array([0, 255]), new Money(5n)],
      ...[new Map([[new Date(0), new Set([1n])]]), { $: 'Date', v: '0' }, { gap: undefined }],
      ...[sample(), [new Money(1n), [undefined]], 'x'.repeat(300_000)],
    ];
    for (const value of values) {
      await cache.set('key', value);
      assert.deepEqual(await cache.get('key'), value);
    }
  });

  test('refuses an instance of any other class by name', async ({ cache }) => {
    const refusal = { code: 'cache.uncacheable_value', message: /items\[0\].*Money/ };
    await assert.rejects(cache.set('key', { items: [new Money(1n)] }), refusal);
    await assert.rejects(
      cache.remember('key', () => ({ items: [new Money(1n)] })),
      refusal,
    );
    assert.equal(await cache.has('key'), false);
  });

  test('is not changed through what was stored, loaded or read', async ({ cache }) => {
    const [stored, loaded] = [sample(), sample()];
    await cache.set('stored', stored);
    const returned = await cache.remember('loaded', () => loaded);
    for (const value of [stored, loaded, returned]) tamperWith(value);
    for (const key of ['stored', 'loaded', 'stored', 'loaded']) {
      const read = await cache.remember(key, (): typeof stored =>
        assert.fail('It was not cached.'),
      );
      assert.deepEqual(read, sample());
      tamperWith(read);
    }
    assert.equal(Object.isFrozen(stored), false);
  });
}
