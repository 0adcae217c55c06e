import { ObjectValidator, rules } from 'nestjs-rookery/validation';

export class Address {
  city;
  zip;
}

export class Item {
  id;
  quantity;
}

export class Order {
  id;
  email;
  status = 'new';
  address;
  items;
}

export function orderRules(options) {
  return new ObjectValidator(options)
    .register(Address, (address) => {
      address.field('city').validates(rules.notBlank());
      address.field('zip').validates(rules.format(/^\d{5}$/));
    })
    .register(Item, (item) => {
      item.field('id').optional().validates(rules.integer());
      item.field('quantity').validates(rules.positive());
    })
    .register(Order, (order) => {
      order.field('id').validates(rules.integer());
      order.field('email').validates(rules.email());
      order.field('status').validates(rules.oneOf(['new', 'paid']));
      order.field('address').nested(Address);
      order
        .field('items')
        .listOf(Item)
        .validates(rules.count({ min: 1 }));
    });
}

export const plainOrder = {
  id: 1,
  email: 'ada@example.com',
  status: 'new',
  address: { city: 'Bonn', zip: '53111' },
  items: [{ quantity: 1 }],
};

export function make(type, fields = {}) {
  return Object.assign(new type(), fields);
}
