import 'reflect-metadata';
import assert from 'node:assert/strict';
import { plainToInstance, Type } from 'class-transformer';
import * as cv from 'class-validator';
import { z } from 'zod';
import { ObjectValidator, rules } from '../../dist/libs/validation/src/index.js';
import { compare } from '../harness.mjs';

const SKU = /^[A-Z]{3}-\d{4}$/;

// The same rules, three times.

class Address {}
class Line {}
class Order {}

const validator = new ObjectValidator()
  .register(Address, (address) => {
    address.field('street').validates(rules.length({ min: 1, max: 100 }));
    address.field('city').validates(rules.length({ min: 1, max: 100 }));
    address.field('country').validates(rules.oneOf(['DE', 'FR', 'EG']));
  })
  .register(Line, (line) => {
    line.field('sku').validates(rules.format(SKU));
    line.field('quantity').validates(rules.integer(), rules.range({ min: 1, max: 100 }));
    line.field('price').validates(rules.positive());
  })
  .register(Order, (order) => {
    order.field('id').validates(rules.uuid());
    order.field('email').validates(rules.email());
    order.field('address').nested(Address);
    order
      .field('lines')
      .listOf(Line)
      .validates(rules.count({ min: 1, max: 100 }));
  });

class AddressDto {}
class LineDto {}
class OrderDto {}

decorate(AddressDto, {
  street: [cv.Length(1, 100)],
  city: [cv.Length(1, 100)],
  country: [cv.IsIn(['DE', 'FR', 'EG'])],
});
decorate(LineDto, {
  sku: [cv.Matches(SKU)],
  quantity: [cv.IsInt(), cv.Min(1), cv.Max(100)],
  price: [cv.IsPositive()],
});
decorate(OrderDto, {
  id: [cv.IsUUID()],
  email: [cv.IsEmail()],
  address: [cv.ValidateNested(), Type(() => AddressDto)],
  lines: [cv.ArrayMinSize(1), cv.ArrayMaxSize(100), cv.ValidateNested(), Type(() => LineDto)],
});

const text = z.string().min(1).max(100);
const zodLine = z.object({
  sku: z.string().regex(SKU),
  quantity: z.int().min(1).max(100),
  price: z.number().positive(),
});
const zodOrder = z.object({
  id: z.uuid(),
  email: z.email(),
  address: z.object({ street: text, city: text, country: z.enum(['DE', 'FR', 'EG']) }),
  lines: z.array(zodLine).min(1).max(100),
});

function decorate(type, fields) {
  for (const [name, decorators] of Object.entries(fields)) {
    for (const decorator of decorators) decorator(type.prototype, name);
  }
}

function plainOrder(lastQuantity) {
  return {
    id: '6f1c2a9e-3b4d-4e5f-8a7b-9c0d1e2f3a4b',
    email: 'ada.lovelace@example.com',
    address: { street: 'Unter den Linden 1', city: 'Berlin', country: 'DE' },
    lines: Array.from({ length: 20 }, (_, index) => ({
      sku: `ABC-${1000 + index}`,
      quantity: index === 19 ? lastQuantity : index + 1,
      price: 9.5 + index,
    })),
  };
}

// Each contender answers with its number of errors.

function checkers(plain) {
  const order = Object.assign(new Order(), plain, {
    address: Object.assign(new Address(), plain.address),
    lines: plain.lines.map((item) => Object.assign(new Line(), item)),
  });
  const dto = plainToInstance(OrderDto, plain);
  return {
    Rookery: () => validator.validateSync(order).errors.length,
    'class-validator': () => cv.validateSync(dto).length,
    zod: () => zodOrder.safeParse(plain).error?.issues.length ?? 0,
  };
}

function parsers(plain) {
  const schema = validator.schema(Order)['~standard'];
  return {
    Rookery: () => schema.validate(plain).issues?.length ?? 0,
    'class-validator and -transformer': () =>
      cv.validateSync(plainToInstance(OrderDto, plain), { whitelist: true }).length,
    zod: () => zodOrder.safeParse(plain).error?.issues.length ?? 0,
  };
}

const expectErrors = (expected) => (errors, name) => assert.equal(errors, expected, name);

await compare('Validate a 20-line order', {
  contenders: checkers(plainOrder(20)),
  check: expectErrors(0),
  targets: { 'class-validator': 5 },
  roundMs: 300,
});

await compare('Validate a 20-line order whose last line is wrong', {
  contenders: checkers(plainOrder(0)),
  check: expectErrors(1),
  roundMs: 300,
});

await compare('Build, strip and validate a 20-line order from plain data', {
  contenders: parsers(plainOrder(20)),
  check: expectErrors(0),
  targets: { 'class-validator and -transformer': 5 },
  roundMs: 300,
});
