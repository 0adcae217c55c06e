import { Body, Controller, Get, Patch, Post, Query } from '@nestjs/common';
import { PartialType } from '@nestjs/swagger';
import { Expose, Transform, Type } from 'class-transformer';
import * as is from 'class-validator';
import { createTestApp } from 'nestjs-rookery/testing';
import { ValidationModule } from 'nestjs-rookery/validation';
import { platforms } from '../../../../test/support/platforms.js';
import { refusal } from '../../test/brief.js';
import { translations } from '../../test/translations.js';

class Address {
  @is.IsString() @is.Length(2, 10) city: string;
}

class Item {
  @is.IsInt() @is.Min(1) quantity: number;
}

class Order {
  @is.IsEmail() email: string;
  @is.ValidateNested() address: Address;
  @is.ValidateNested({ each: true }) @Type(() => Item) items: Item[];
  @is.IsOptional() @is.ValidateNested() @Type(() => Address) billing?: Address;
  @is.IsOptional() @is.MaxLength(3, { each: true }) tags?: string[];
}

class OrderChange extends PartialType(Order) {}

class Filter {
  @is.IsOptional() @is.IsBoolean() active?: boolean;
  @is.IsOptional() @Type(() => Boolean) typed?: boolean;
  @is.IsOptional() @Transform(({ value }) => value === 'true') own?: boolean;
  @is.IsInt() @is.Min(1) page = 1;
  @is.IsOptional() @is.IsInt({ each: true }) ids?: number[];
  @is.IsOptional() @is.IsDate() since?: Date;
  @is.IsOptional() @is.IsString() code?: string;
  @is.IsOptional() @is.IsNumberString() size?: number;
}

@is.ValidatorConstraint({ name: 'isFree', async: true })
class IsFree {
  validate = async (value) => value !== 'taken';
  defaultMessage = () => '$value is gone';
}

class Card {
  @is.IsString() number: string;
}

const discriminator = { property: 'kind', subTypes: [{ name: 'card', value: Card }] };

class Profile {
  @is.IsOptional() @is.MinLength(3, { message: 'Too short: $value' }) nick?: string;
  @is.IsOptional() @is.MinLength(3, { message: 'profile.pin' }) pin?: string;
  @is.IsOptional() @is.IsHexColor() color?: string;
  @is.IsOptional() @is.IsEnum({ A: 'a', B: 'b' }) plan?: string;
  @is.IsOptional() @is.Validate(IsFree) handle?: string;
  @is.IsOptional() @Transform(({ value }) => value.trim()) bio?: string;
  @is.IsOptional() @is.IsInt() @Expose({ name: 'shoe_size' }) shoeSize?: number;
  @is.IsOptional() @is.ValidateNested() @Type(() => Object, { discriminator }) payments?: Card[];
}

class Untyped {
  @is.ValidateNested({ each: true }) items: Item[];
}

@Controller()
class Routes {
  @Post('orders') create(@Body() order: Order) {
    const built = order instanceof Order && order.address instanceof Address;
    return { order, built: built && order.items[0] instanceof Item };
  }
  @Patch('orders') change(@Body() change: OrderChange) {
    return change;
  }
  @Get('filter') list(@Query() filter: Filter) {
    return filter;
  }
  @Post('filter') search(@Body() filter: Filter) {
    return filter;
  }
  @Post('profile') profile(@Body() profile: Profile) {
    return profile;
  }
  @Post('untyped') untyped(@Body() _body: Untyped) {}
}

const order = { email: 'ada@example.com', address: { city: 'Bonn' }, items: [{ quantity: 1 }] };
const de = {
  'fields.email': 'E-Mail',
  'fields.quantity': 'Menge',
  'fields.city': 'Ort',
  'fields.billing.city': 'Rechnungsort',
  'profile.pin': '{field} braucht {min} Ziffern.',
  'validation.is_free': '{field} ist vergeben.',
};

describe.each(platforms)('class-validator DTOs on $name', ({ adapter }) => {
  let app;
  beforeAll(async () => {
    app = await createTestApp({
      imports: [ValidationModule.forRoot(), translations({ de })],
      controllers: [Routes],
      adapter: await adapter(),
    });
  });
  afterAll(() => app.close());

  const messages = async (path, body, locale = 'en') => {
    const errors = await app.post(path, body, { headers: { 'x-locale': locale } }).json('errors');
    return errors.map(({ message }) => message);
  };

  it('builds nested DTOs and strips unknown properties at every level', async () => {
    const address = { city: 'Bonn', x: 1 };
    const body = { ...order, admin: true, address, items: [{ quantity: 1, price: 0 }] };
    await app.post('/orders', body).expectJson('', { order, built: true });
  });

  it('reports each error with its path, code and message', async () => {
    await app
      .post('/orders', { ...order, items: [{ quantity: 1 }, { quantity: 0 }] })
      .expectProblem(400, 'validation.failed')
      .expectJson('errors', [
        {
          path: 'items[1].quantity',
          code: 'validation.too_small',
          message: 'quantity must be at least 1.',
        },
      ]);
  });

  it.each([
    [{ address: undefined }, 'address required'],
    [{ address: null }, 'address not_null'],
    [{ address: [] }, 'address object'],
    [{ address: [{ city: 'Bonn' }] }, 'address object'],
    [{ address: 'Bonn' }, 'address object'],
    [{ address: { city: 5 } }, 'address.city string'],
    [{ address: { city: 'Llanfairpwllgwyngyll' } }, 'address.city too_long'],
    [{ billing: {} }, 'billing.city required'],
    [{ items: [[]] }, 'items[0] object'],
    [{ items: [null] }, 'items[0] object'],
    [{ items: { quantity: 1 } }, 'items list'],
    [{ items: [{ quantity: '1' }] }, 'items[0].quantity integer'],
    [{ tags: ['ok', 'too long'] }, 'tags[1] too_long'],
    [{ tags: 'ok' }, 'tags list'],
    [{ email: '\ud800@example.com' }, 'invalid'],
  ])('refuses %j with %s', async (change, expected) => {
    expect(await refusal(app.post('/orders', { ...order, ...change }))).toEqual([expected]);
  });

  it('names the missing fields of an empty or absent body, and refuses a list', async () => {
    const missing = ['email required', 'address required', 'items required'];
    expect(await refusal(app.post('/orders', {}))).toEqual(missing);
    expect(await refusal(app.post('/orders'))).toEqual(missing);
    expect(await refusal(app.post('/orders', [order]))).toEqual(['object']);
  });

  it('understands PartialType', async () => {
    await app.patch('/orders', {}).expectJson('', {});
    expect(await refusal(app.patch('/orders', { items: [[]] }))).toEqual(['items[0] object']);
    expect(await refusal(app.patch('/orders', { address: {} }))).toEqual(['address.city required']);
  });

  it('reads a query by the types of the DTO', async () => {
    await app
      .get('/filter?active=false&typed=false&own=true&page=&ids=7&since=2026-01-02&code=007&x=1')
      .expectJson('', {
        active: false,
        typed: false,
        own: true,
        page: 1,
        ids: [7],
        since: '2026-01-02T00:00:00.000Z',
        code: '007',
      });
    expect(await refusal(app.get('/filter?active=maybe&typed=maybe&page=0&ids=1&ids=x'))).toEqual([
      'active boolean',
      'typed boolean',
      'ids[1] number',
      'page too_small',
    ]);
  });

  it('reads a form as text, but takes JSON at its word', async () => {
    const form = new URLSearchParams({ active: 'on', page: '2' });
    await app.post('/filter', form).expectJson('', { active: true, page: 2 });
    expect(await refusal(app.post('/filter', { active: 'false' }))).toEqual(['active boolean']);
  });

  it('reads a date from JSON, and leaves text to a constraint that wants text', async () => {
    const since = '2026-01-02T03:04:05.000Z';
    await app.post('/filter', { since }).expectJson('since', since);
    expect(await refusal(app.post('/filter', { since: '2026-02-30' }))).toEqual(['since date']);
    await app.get('/filter?size=5').expectJson('size', '5');
  });

  it('translates messages and field names', async () => {
    const body = { email: 'x', address: {}, items: [{}], billing: {} };
    expect(await messages('/orders', body, 'de')).toEqual([
      'E-Mail muss eine gültige E-Mail-Adresse sein.',
      'Ort ist erforderlich.',
      'Menge ist erforderlich.',
      'Rechnungsort ist erforderlich.',
    ]);
    expect((await messages('/orders', body, 'ar'))[1]).toBe('city: هذا الحقل مطلوب.');
  });

  it("keeps the app's own messages, and translates those that are keys", async () => {
    const body = { nick: '{}', pin: '1', color: 'x', plan: 'c', handle: 'taken' };
    expect(await messages('/profile', body)).toEqual([
      'Too short: {}',
      'profile.pin',
      'color must be a hexadecimal color',
      'plan must be one of: a, b.',
      'taken is gone',
    ]);
    expect(await messages('/profile', body, 'de')).toEqual([
      'Too short: {}',
      'pin braucht 3 Ziffern.',
      'color hat das falsche Format.',
      'plan muss einer dieser Werte sein: a, b.',
      'handle ist vergeben.',
    ]);
  });

  it.each([
    [{ bio: 5 }, 'bio invalid'],
    [{ shoe_size: 'x' }, 'shoe_size integer'],
    [{ payments: [null] }, 'payments[0] invalid'],
    [{ payments: [{ kind: 'cash' }] }, 'payments[0] invalid'],
    [{ payments: [{ kind: 'card' }] }, 'payments[0].number required'],
  ])('follows class-transformer: %j gives %s', async (body, expected) => {
    expect(await refusal(app.post('/profile', body))).toEqual([expected]);
  });

  it('tells the developer about a nested list without @Type instead of passing it', async () => {
    await app.post('/untyped', { items: [{ quantity: 0 }] }).expectProblem(500);
    expect(app.logs.join()).toMatch(/Untyped\.items.*Add @Type/);
  });
});
