import { ObjectValidator, rules, type Rule } from 'nestjs-rookery/validation';

class Item {
  quantity = 1;
}

class Address {
  city = '';
}

class Free implements Rule<string> {
  constructor(readonly taken: string[]) {}

  check(name: string) {
    return this.taken.includes(name) ? { code: 'taken' } : undefined;
  }
}

declare class Order {
  email: string;
  repeated: string;
  note?: string | null;
  status: 'new' | 'paid';
  anything: unknown;
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- users' classes have such fields
  legacy: any;
  address: Address;
  items: readonly Item[];
  tags: Set<string>;
  stock: Map<string, Item>;
  getTotal(): number;
  isPaid(): boolean;
  rename(name: string): void;
}

const validator = new ObjectValidator().register(Order, (order) => {
  order.field('email').breaksOn(rules.notBlank()).validates(rules.email(), Free);
  order.field('repeated').validates(rules.equals((owner) => owner.email));
  order.field('note').validates(rules.callback((note, owner) => note.length < owner.items.length));
  order.field('status').validates(rules.oneOf(['new', 'paid']), rules.notEmpty());
  order.field('anything').validates(rules.email()).field('legacy').validates(rules.positive());
  order.field('anything').nested(Address).field('legacy').listOf(Item);
  order.field('address').nested(Address);
  order
    .field('items')
    .listOf(Item)
    .validates(rules.uniqueItems({ by: (item) => item.quantity }));
  order
    .field('tags')
    .setOf()
    .each(rules.length({ max: 9 }))
    .validates(rules.count({ max: 3 }));
  order.field('stock').mapOf(Item).validates(rules.uniqueItems());
  order.field('total').validates(rules.positive()).field('paid').validates(rules.equals(true));

  // @ts-expect-error -- no such field
  order.field('emial');
  // @ts-expect-error -- a method that takes arguments
  order.field('rename');
  // @ts-expect-error -- a rule for text on a number
  order.field('total').validates(rules.email());
  // @ts-expect-error -- the same with a rule class
  order.field('total').validates(Free);
  // @ts-expect-error -- a rule for numbers on items that are text
  order.field('tags').each(rules.positive());
  // @ts-expect-error -- another class than the items'
  order.field('items').listOf(Address);
});

export const whole: Order = await validator.parse(Order, {});
// @ts-expect-error -- fields may be absent
export const part: Order = await validator.parse(Order, {}, { partial: true });
