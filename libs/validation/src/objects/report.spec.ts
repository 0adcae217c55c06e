import { setImmediate as turn } from 'node:timers/promises';
import { ObjectValidator, rules } from 'nestjs-rookery/validation';
import { brief } from '../../test/brief.js';
import { oneField } from '../../test/one-field.js';
import { Item, make } from '../../test/orders.js';

const later = (test) => rules.callback(async (value) => (await turn(), test(value)));

describe('async rules', () => {
  it('keep errors in field order, whichever answers first', async () => {
    const slow = rules.callback(async (turns) => {
      for (let left = turns; left > 0; left--) await turn();
      return false;
    });
    const list = oneField((field) => field.each(slow, rules.range({ min: 2 })));
    expect(brief(await list.async([5, 'x', 1]))).toEqual([
      'value[0] invalid',
      'value[1] number',
      'value[2] invalid',
      'value[2] too_small',
    ]);
  });

  it('can break', async () => {
    const field = oneField((value) =>
      value.breaksOn(later((text) => text !== 'x')).validates(rules.email()),
    );
    expect(brief(await field.async('x'))).toEqual(['value invalid']);
    expect(brief(await field.async('y'))).toEqual(['value email']);
  });

  it('run 16 at a time, and all of them', async () => {
    let [running, most] = [0, 0];
    const counted = rules.callback(async (number) => {
      most = Math.max(most, ++running);
      await turn();
      running--;
      return number % 100 !== 0;
    });
    const numbers = Array.from({ length: 300 }, (_, index) => index);
    const errors = await oneField((field) =>
      field.each(
        counted,
        later(() => true),
      ),
    ).async(numbers);
    expect(errors.map(({ path }) => path)).toEqual(['value[0]', 'value[100]', 'value[200]']);
    expect(most).toBe(16);
  });

  it('are safe on a cycle', async () => {
    const validator = new ObjectValidator().register(Item, (item) =>
      item
        .field('quantity')
        .validates(rules.positive())
        .field('next')
        .validates(later(() => true)),
    );
    const first = make(Item, { quantity: 0 });
    first.next = make(Item, { quantity: 1, next: first });
    expect(brief((await validator.validate(first)).errors)).toEqual(['quantity positive']);
  });

  it('pass their failure on, even beside other errors', async () => {
    const down = rules.callback(() => Promise.reject(new Error('The database is down.')));
    const list = oneField((field) => field.each(rules.number(), down));
    await expect(list.async(['x', 1, 2])).rejects.toThrow('The database is down.');
  });

  it("do not take a failed fetch, which is a TypeError, for the sender's mistake", async () => {
    const down = rules.callback(() => Promise.reject(new TypeError('fetch failed')));
    await expect(oneField((field) => field.validates(down)).async(1)).rejects.toThrow(
      'fetch failed',
    );
  });

  it('make validateSync throw instead of being skipped', () => {
    const field = oneField((value) => value.validates(later(() => false)));
    expect(() => field.sync('x')).toThrow(/Box\.value: .*async\. Use validate\(\)/);
  });
});

describe('rule classes', () => {
  class Even {
    expects = 'number';
    code = 'app.odd';
    check(value) {
      return value % 2 ? { code: this.code } : undefined;
    }
  }

  class Below {
    constructor(private limit) {}
    check = (value) => (value < this.limit ? undefined : { code: 'app.high' });
  }

  it('are built when they need nothing, and otherwise resolved', () => {
    expect(oneField((field) => field.validates(Even)).sync(1)).toEqual([
      { path: 'value', code: 'app.odd', message: 'value is not valid.' },
    ]);
    const declare = (field) => field.validates(Below);
    expect(() => oneField(declare).sync(1)).toThrow(/Below has dependencies/);
    expect(brief(oneField(declare, { resolveRule: (type) => new type(1) }).sync(1))).toEqual([
      'value app.high',
    ]);
  });
});
