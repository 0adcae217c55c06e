import fc from 'fast-check';
import { ObjectValidator, rules } from 'nestjs-rookery/validation';
import { brief } from '../../test/brief.js';
import { oneField } from '../../test/one-field.js';
import { Address, Item, make, Order, orderRules, plainOrder } from '../../test/orders.js';
import { translator } from '../../test/translations.js';

const check = (validator, object, options) => brief(validator.validateSync(object, options).errors);
const order = (change) => make(Order, { ...plainOrder, ...change });
const item = (quantity) => make(Item, { quantity });

describe('walking a graph', () => {
  const validator = orderRules();

  it('passes a valid graph, and leaves it as it was', () => {
    const valid = Object.freeze(order({ extra: 1 }));
    expect(validator.validateSync(valid)).toEqual({ isValid: true, errors: [] });
  });

  it('reports every error with its path, code and message, as a list and as a tree', () => {
    const result = validator.validateSync(
      order({ email: 'x', items: [item(1), item(1), item(0)] }),
    );
    const quantity = {
      path: 'items[2].quantity',
      code: 'validation.positive',
      message: 'quantity must be greater than zero.',
    };
    expect(result.isValid).toBe(false);
    expect(result.errors).toEqual([expect.objectContaining({ path: 'email' }), quantity]);
    expect(result.tree.children.items.children[2].children.quantity.errors).toEqual([quantity]);
    expect(Object.keys(result.tree.children)).toEqual(['email', 'items']);
  });

  it.each([
    [{ address: undefined }, 'address required'],
    [{ address: [] }, 'address object'],
    [{ address: new Date() }, 'address object'],
    [{ items: [[]] }, 'items[0] object'],
    [{ items: [null] }, 'items[0] not_null'],
    [{ items: {} }, 'items list'],
    [{ items: [] }, 'items too_few'],
    [{ email: 5 }, 'email string'],
  ])('refuses %j with %s', (change, expected) => {
    expect(check(validator, order(change))).toEqual([expected]);
  });

  it('finds registered objects in undeclared properties, arrays, Sets and Maps', () => {
    const extra = {
      list: [[item(0)]],
      set: new Set([item(1), item(0)]),
      map: new Map([
        ['__proto__', item(0)],
        [7, item(0)],
        [{}, item(0)],
      ]),
      bytes: Buffer.alloc(10),
    };
    const result = validator.validateSync(order({ extra }));
    expect(result.errors.map(({ path }) => path)).toEqual([
      'extra.list[0][0].quantity',
      'extra.set[1].quantity',
      'extra.map.__proto__.quantity',
      'extra.map[7].quantity',
      'extra.map[2].quantity',
    ]);
    expect(Object.keys(result.tree.children.extra.children.map.children)).toContain('__proto__');
    expect(check(validator, [item(0)])).toEqual(['[0].quantity positive']);
  });

  it('reports an object on a cycle once, and a shared one under each path', () => {
    const looped = order({ email: 'x', items: [item(0)] });
    looped.items[0].order = looped;
    looped.again = [looped, looped.items];
    looped.again.push(looped.again);
    expect(check(validator, looped)).toEqual(['email email', 'items[0].quantity positive']);
    const shared = order({ email: 'x' });
    expect(check(validator, [shared, shared])).toEqual(['[0].email email', '[1].email email']);
  });

  it('finds each bad object of any graph, and ends', () => {
    const edges = fc.array(fc.tuple(fc.nat(19), fc.nat(19)), { maxLength: 150 });
    const property = fc.property(edges, fc.nat(19), (links, bad) => {
      const nodes = Array.from({ length: 20 }, (_, index) =>
        make(Item, { quantity: index === bad ? 0 : 1, links: [] }),
      );
      for (const [from, to] of links) nodes[from].links.push(nodes[to]);
      const { errors } = validator.validateSync(nodes);
      const owners = errors.map(({ path }) =>
        path
          .match(/\w+/g)
          .slice(0, -1)
          .reduce((at, key) => at[key], nodes),
      );
      expect(new Set(owners)).toEqual(new Set([nodes[bad]]));
    });
    fc.assert(property, { seed: 3, numRuns: 100 });
  });

  it('survives a chain of 10,000 objects, and a graph with 2^60 paths', () => {
    let [chain, diamond] = [item(0), item(0)];
    for (let level = 0; level < 10_000; level++) chain = make(Item, { quantity: 1, next: chain });
    for (let level = 0; level < 60; level++) diamond = { left: diamond, right: diamond };
    expect(check(validator, chain)).toEqual([`${'next.'.repeat(10_000)}quantity positive`]);
    expect(validator.validateSync(diamond).errors.length).toBeLessThan(1100);
  });

  it('stops at a getter that makes objects without end', () => {
    class Endless {
      get inverse() {
        return new Endless();
      }
    }
    const endless = new ObjectValidator().register(Endless, (one) => one.field('inverse'));
    expect(() => endless.validateSync(new Endless())).toThrow(/deep at 'inverse'/);
  });

  it('does not call plain data or nothing valid', () => {
    expect(() => validator.validateSync(plainOrder)).toThrow(/use parse\(/);
    expect(check(validator, null)).toEqual(['object']);
    expect(check(validator, undefined)).toEqual(['required']);
  });

  it('throws its errors from validateOrFail', async () => {
    await validator.validateOrFail(order());
    await expect(validator.validateOrFail(item(0))).rejects.toMatchObject({
      code: 'validation.failed',
      issues: [{ path: 'quantity' }],
    });
  });
});

describe('declaring fields', () => {
  it('reads properties, getters and accessor methods', () => {
    class Account {
      #balance = -1;
      name = '';
      get balance() {
        return this.#balance;
      }
      getLimit() {
        return this.#balance;
      }
      isOpen() {
        return false;
      }
      total() {
        return this.#balance;
      }
    }
    const validator = new ObjectValidator().register(Account, (account) => {
      account.field('name').validates(rules.notBlank());
      account.field('open').validates(rules.equals(true));
      for (const name of ['balance', 'limit', 'total']) {
        account.field(name).validates(rules.positive());
      }
    });
    expect(check(validator, new Account())).toEqual([
      'name not_blank',
      'open equals',
      'balance positive',
      'limit positive',
      'total positive',
    ]);
  });

  it('gives subclasses the rules of their ancestors, and not the other way round', () => {
    class Bulk extends Item {}
    class Pallet extends Bulk {}
    const validator = orderRules();
    expect(check(validator, make(Pallet, { quantity: 0 }))).toEqual(['quantity positive']);
    validator.register(Bulk, (bulk) => bulk.field('quantity').validates(rules.range({ min: 10 })));
    expect(check(validator, order({ items: [make(Pallet, { quantity: 0 }), item(1)] }))).toEqual([
      'items[0].quantity positive',
      'items[0].quantity too_small',
    ]);
  });

  it('keeps optional and nullable apart', () => {
    const outcomes = (declare) =>
      [undefined, null].map((value) => brief(oneField(declare).sync(value)).join());
    expect(outcomes((field) => field)).toEqual(['value required', 'value not_null']);
    expect(outcomes((field) => field.optional())).toEqual(['', 'value not_null']);
    expect(outcomes((field) => field.nullable().validates(rules.email()))).toEqual([
      'value required',
      '',
    ]);
  });

  it('stops at a breaksOn rule before the others, and before the items', () => {
    const seen = [];
    const costly = rules.callback((value) => void seen.push(value));
    const list = oneField((field) =>
      field
        .validates(costly)
        .each(costly)
        .breaksOn(rules.count({ max: 1 })),
    );
    expect(brief(list.sync([1, 2]))).toEqual(['value too_many']);
    expect(seen).toEqual([]);
    expect(list.sync([1])).toEqual([]);
    expect(seen).toEqual([[1], 1]);
  });

  it('checks each item of an array, Set or Map', () => {
    const { sync } = oneField((field) => field.each(rules.email()));
    expect(brief(sync(['a@example.com', 'x', 5]))).toEqual(['value[1] email', 'value[2] string']);
    expect(brief(sync(new Set(['x'])))).toEqual(['value[0] email']);
    expect(brief(sync(new Map([['work', 'x']])))).toEqual(['value.work email']);
    expect(brief(sync('a@example.com'))).toEqual(['value list']);
  });

  it('skips excluded fields at any level', () => {
    const broken = order({
      id: undefined,
      address: { zip: 'x' },
      items: [{ id: 'x', quantity: 0 }],
    });
    const excludeFields = ['id', 'address.zip', 'items.id'];
    expect(check(orderRules(), broken, { excludeFields })).toEqual([
      'address.city required',
      'items[0].quantity positive',
    ]);
  });

  it('lets fields be absent in partial mode, but not null, wrong or missing from an item', () => {
    const change = make(Order, { email: null, address: { zip: 'x' }, items: [{}] });
    expect(check(orderRules(), change, { partial: true })).toEqual([
      'email not_null',
      'address.zip format',
      'items[0].quantity required',
    ]);
  });

  it('blames the bad field for a getter that trips over it, and otherwise throws', () => {
    class Cart {
      get total() {
        return this.prices.reduce((sum, price) => sum + price);
      }
    }
    const validator = new ObjectValidator().register(Cart, (cart) =>
      cart.field('total').field('prices').listOf(),
    );
    expect(check(validator, new Cart())).toEqual(['prices required']);
    expect(() => validator.validateSync(make(Cart, { prices: [] }))).toThrow(/empty array/);
  });

  it.each([
    [(field) => field.validates(rules.email), /Box\.value: a function is not a rule/],
    [(field) => field.validates(rules.email(), rules.positive()), /both string and number/],
    [(field) => field.nested(undefined), /cycle among the imports/],
    [(field) => field.nested(Address), /Box\.value: Address is not registered/],
    [(field) => field.validates({ check: () => false }), /'value'.*must return \{ code \}/],
  ])('explains a wrong declaration (%#)', (declare, message) => {
    expect(() => oneField(declare).sync({})).toThrow(message);
  });
});

describe('messages', () => {
  const de = {
    'fields.value': 'Wert',
    'validation.too_long': '{field}: zu lang',
    'app.short': '{field} < {min}',
    'app.odd': '{field} ist ungerade',
  };
  const message = (rule, value, locale = 'de') =>
    oneField((field) => field.validates(rule), {
      translator: translator(() => locale, { de }),
    }).sync(value)[0].message;

  it("prefers the app's catalogue to the built-in texts", () => {
    expect(message(rules.length({ min: 2 }), 'a')).toBe('Wert muss mindestens 2 Zeichen haben.');
    expect(message(rules.length({ max: 1 }), 'ab')).toBe('Wert: zu lang');
    expect(message(rules.length({ min: 2 }), 'a', 'ar')).toBe('يجب ألا يقل عدد أحرف value عن 2.');
  });

  it('speaks of one item in the singular', () => {
    expect(message(rules.count({ min: 1 }), [], 'en')).toBe('value must have at least 1 item.');
    expect(message(rules.count({ min: 1 }), [])).toBe('Wert muss mindestens 1 Eintrag haben.');
  });

  it("takes a text, a key or texts by locale in place of a rule's own", () => {
    const [short, long] = [rules.length({ min: 2 }), rules.length({ max: 1 })];
    expect(message(short.withMessage('app.short'), 'a')).toBe('Wert < 2');
    expect(message(long.withMessage('{field} > {max}!'), 'ab')).toBe('Wert > 1!');
    expect(message(long.withMessage({ en: 'Less.', de: 'Weniger.' }), 'ab')).toBe('Weniger.');
    expect(message(long.withMessage('Odd.', 'app.odd'), 'ab')).toBe('Wert ist ungerade');
    expect(message(long.withMessage('Odd.', 'app.odd'), 'ab', 'en')).toBe('Odd.');
  });
});

describe('stopsOn()', () => {
  class Letter {}
  class Bundle {}
  const letter = (fields) => make(Letter, fields);
  const known = { check: (version) => (version === 2 ? undefined : { code: 'unknown' }) };
  const later = (rule) => ({ check: async (...args) => rule.check(...args) });
  const lettersBy = (stop) =>
    new ObjectValidator()
      .register(Letter, (it) => {
        it.field('title').validates(rules.email());
        it.field('version')
          .stopsOn(stop)
          .validates({ check: () => ({ code: 'own' }) });
        it.field('reply').optional().nested(Letter);
      })
      .register(Bundle, (it) => it.field('letters').listOf(Letter).field('name'));

  describe.each([
    ['a rule', known],
    ['an async rule', later(known)],
  ])('with %s', (_, stop) => {
    const validator = lettersBy(stop);
    const errorsOf = async (object, options) =>
      brief((await validator.validate(object, options)).errors);

    it.each([
      [{ version: 1 }, ['version unknown']],
      [{}, ['version required']],
      [{ version: null }, ['version not_null']],
      [{ version: 2 }, ['title required', 'version own', 'reply.version required']],
    ])('gives %j the errors %j', async (fields, errors) => {
      expect(await errorsOf(letter({ ...fields, reply: letter({}) }))).toEqual(errors);
    });

    it("stops only its own object, and keeps the fields' order", async () => {
      const letters = Array.from({ length: 40 }, (_, index) =>
        letter({ version: index % 2 ? 2 : 1, title: 'a@example.com' }),
      );
      const expected = letters.map(
        (_, at) => `letters[${at}].version ${at % 2 ? 'own' : 'unknown'}`,
      );
      expect(await errorsOf(make(Bundle, { letters }))).toEqual([...expected, 'name required']);
    });

    it('ends on a cycle', async () => {
      const circular = letter({ version: 2, title: 'a@example.com' });
      circular.reply = circular;
      expect(await errorsOf(circular)).toEqual(['version own']);
    });

    it('does not stop for a field that is left out of the check', async () => {
      const wrong = letter({ title: 5 });
      expect(await errorsOf(wrong, { partial: true })).toEqual(['title string']);
      expect(await errorsOf(wrong, { excludeFields: ['version'] })).toEqual(['title string']);
    });

    it('stops parsing too', async () => {
      const { issues } = await validator.parse(Letter, { version: 1, title: 5 }).catch((it) => it);
      expect(brief(issues)).toEqual(['version unknown']);
    });
  });

  it('runs a rule once, and no other rule after it has failed', async () => {
    const calls = [];
    const noting = (name, code) => later({ check: () => (calls.push(name), code && { code }) });
    const validator = new ObjectValidator().register(Letter, (it) => {
      it.field('title').validates(noting('title'));
      it.field('version').stopsOn(noting('first'), { check: (version) => known.check(version) });
    });
    await validator.validate(letter({ title: '', version: 1 }));
    await validator.validate(letter({ title: '', version: 2 }));
    expect(calls).toEqual(['first', 'first', 'title']);
  });

  it('lets another field explain why its rule crashed', async () => {
    const crashing = { check: (_, owner) => void owner.title.length };
    for (const stop of [crashing, later(crashing)]) {
      const { errors } = await lettersBy(stop).validate(letter({ version: 2 }));
      expect(brief(errors)).toContain('title required');
    }
  });
});
