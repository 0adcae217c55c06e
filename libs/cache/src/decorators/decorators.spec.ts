import { Injectable } from '@nestjs/common';
import { Cache, Cached, CacheModule, InvalidatesCache } from 'nestjs-rookery/cache';
import { UnitOfWork } from 'nestjs-rookery/core';
import { createTestApp, FakeClock } from 'nestjs-rookery/testing';

@Injectable()
class Products {
  loads = 0;

  @Cached({ ttl: '1m', tags: ['products'] })
  async list(..._filter) {
    return ++this.loads;
  }

  @Cached({ key: (id) => `product:${id}`, tags: (id) => [`id:${id}`] })
  async find(_id) {
    return ++this.loads;
  }

  @Cached({ key: 'report', cache: 'reports' })
  async report() {
    return ++this.loads;
  }

  @InvalidatesCache({ keys: (id) => [`product:${id}`], tags: ['products'] })
  async rename(_id, name) {
    if (!name) throw new Error('It needs a name.');
    return name;
  }

  @InvalidatesCache({ patterns: ['product:*'] })
  async reprice() {}

  @InvalidatesCache({ patterns: ['k*'], cache: 'down' })
  async purge() {
    this.loads++;
  }

  @InvalidatesCache({ keys: ['k'], cache: 'down' })
  async save() {
    return 'saved';
  }
}

const Namesake = (() => {
  @Injectable()
  class Products {
    @Cached('1h')
    async list() {
      return 'of another module';
    }
  }
  return Products;
})();

let app, clock, products;
beforeEach(async () => {
  const fail = () => Promise.reject(new Error('down'));
  const caches = { reports: {}, down: { store: { get: fail, set: fail, delete: fail } } };
  clock = new FakeClock();
  app = await createTestApp({
    imports: [CacheModule.forRoot({ caches })],
    providers: [Products, Namesake],
    clock,
  });
  products = app.resolve(Products);
});
afterEach(() => app.close());

describe('@Cached', () => {
  it('remembers by class, method and arguments until the time is up', async () => {
    const calls = () =>
      Promise.all([[], [1], ['1'], [{ a: 1 }], [{ a: 2 }]].map((args) => products.list(...args)));
    expect([await calls(), await calls()]).toEqual([
      [1, 2, 3, 4, 5],
      [1, 2, 3, 4, 5],
    ]);
    expect(await app.resolve(Namesake).list()).toBe('of another module');
    await clock.advance('1m');
    expect(await products.list()).toBe(6);
  });

  it('uses the key, tags and cache that it is given', async () => {
    const cache = app.resolve(Cache);
    await products.find(7);
    await products.report();
    expect([await cache.get('product:7'), await cache.named('reports').get('report')]).toEqual([
      1, 2,
    ]);
    await cache.invalidateTags(['id:7']);
    expect(await products.find(7)).toBe(3);
  });

  it('asks for a key when an argument could hide what tells two calls apart', async () => {
    class Filter {}
    await expect(products.list(new Filter())).rejects.toThrow(
      /arguments\[0\] is an instance of Filter.*Products\.list a 'key'/,
    );
  });

  it('refuses wrong options where it is declared', () => {
    expect(() => Cached({ ttl: 5 })).toThrow(/'ttl' must be/);
    expect(() => InvalidatesCache({})).toThrow(/Give 'tags', 'keys' or 'patterns'/);
  });
});

describe('@InvalidatesCache', () => {
  const read = async () => [await products.list(), await products.find(1), await products.find(2)];

  it('drops keys, tags and patterns after success, and nothing after a failure', async () => {
    expect(await read()).toEqual([1, 2, 3]);
    await expect(products.rename(1, '')).rejects.toThrow('name');
    expect(await read()).toEqual([1, 2, 3]);
    expect(await products.rename(1, 'Tea')).toBe('Tea');
    expect(await read()).toEqual([4, 5, 3]);
    await products.reprice();
    expect(await read()).toEqual([4, 6, 7]);
  });

  it('drops nothing when the unit of work rolls back', async () => {
    await read();
    const work = () => products.rename(1, 'Tea').then(() => products.rename(1, ''));
    await expect(app.resolve(UnitOfWork).run(work)).rejects.toThrow('name');
    expect(await read()).toEqual([1, 2, 3]);
  });

  it('does not run the method when its store cannot delete by pattern', async () => {
    await expect(products.purge()).rejects.toMatchObject({ code: 'cache.pattern_unsupported' });
    expect(products.loads).toBe(0);
  });

  it('logs a store that is down, and does not fail work that is done', async () => {
    expect(await products.save()).toBe('saved');
    expect(await app.resolve(UnitOfWork).run(() => products.save())).toBe('saved');
    expect(app.logs.join()).toMatch(/may have left old entries[^]*hook after the unit of work/);
  });
});
