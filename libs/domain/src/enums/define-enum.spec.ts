import { MessageTranslator, RequestContext } from 'nestjs-rookery/core';
import { defineEnum } from 'nestjs-rookery/domain';
import { createTestApp } from 'nestjs-rookery/testing';
import { TranslateModule } from 'nestjs-rookery/translate';
import { ObjectValidator } from 'nestjs-rookery/validation';
import { temporaryFolder } from '../../../../test/support/folders.js';

const Shipping = defineEnum('shipping', {
  Pickup: { id: 1, code: 'pickup', price: () => 0 },
  Express: {
    id: 5,
    code: 'express',
    name: { en: 'By courier', de: 'Per Kurier' },
    price: (kg) => kg * 3,
  },
});

describe('defineEnum', () => {
  it('looks cases up, with their own behaviour', () => {
    expect(Shipping.fromId(5)).toBe(Shipping.Express);
    expect(Shipping.fromCode('express').price(2)).toBe(6);
    expect(JSON.stringify(Shipping.cases)).toBe('["pickup","express"]');
    expect(() => Shipping.fromId(2)).toThrow("'shipping' has no case with the id 2");
    expect(() => Shipping.fromCode('constructor')).toThrow("no case with the code 'constructor'");
  });

  it("lists names from the app's catalogue, else its own", async () => {
    const folder = temporaryFolder({
      'en.json': '{}',
      'de.json': '{ "enums.shipping.pickup": "Abholung" }',
    });
    const app = await createTestApp({
      imports: [TranslateModule.forRoot({ directories: [folder] })],
    });
    const german = app
      .resolve(RequestContext)
      .withLocale('de', () => Shipping.options(app.resolve(MessageTranslator)));
    await app.close();
    expect(german).toEqual([
      { id: 1, code: 'pickup', name: 'Abholung' },
      { id: 5, code: 'express', name: 'Per Kurier' },
    ]);
    expect(Shipping.options().map(({ name }) => name)).toEqual(['Pickup', 'By courier']);
  });

  it('is a schema, a validation rule and a Swagger type', () => {
    class Parcel {
      shipping = 'owl';
    }
    const validator = new ObjectValidator().register(Parcel, (parcel) =>
      parcel.field('shipping').validates(Shipping.rule),
    );
    expect(validator.validateSync(new Parcel()).errors).toEqual([
      {
        path: 'shipping',
        code: 'validation.one_of',
        message: expect.stringContaining('pickup, express'),
      },
    ]);
    expect(
      validator.validateSync(Object.assign(new Parcel(), { shipping: 'pickup' })).isValid,
    ).toBe(true);
    expect(Shipping['~standard'].validate('pickup').value).toBe(Shipping.Pickup);
    expect(Shipping['~standard'].validate(1).issues).toHaveLength(1);
    expect(Shipping.swagger).toEqual({ type: 'string', enum: ['pickup', 'express'] });
  });

  it.each([
    [{ B: { id: 1, code: 'b' } }, 'B has the same id (1) as A'],
    [{ B: { id: 2, code: 'a' } }, "B has the same code ('a') as A"],
    [{ B: { id: 1.5, code: 'b' } }, 'B needs a whole number'],
    [{ cases: { id: 2, code: 'b' } }, 'reserved key'],
  ])('refuses %j', (second, message) => {
    expect(() => defineEnum('x', { A: { id: 1, code: 'a' }, ...second })).toThrow(message);
  });
});
