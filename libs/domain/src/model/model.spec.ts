import { AggregateRoot, Entity, ValueObject } from 'nestjs-rookery/domain';

class Money extends ValueObject {}
class Weight extends ValueObject {}
class Line extends Entity {}
class Order extends AggregateRoot {
  cancel() {
    this.record({ cancelled: this.id });
  }
}

describe('the model bases', () => {
  it('compare value objects by class and values, which cannot be changed', () => {
    const props = { cents: 5, tags: ['net'] };
    const money = new Money(props);
    props.tags.push('changed');
    expect(money.equals(new Money({ cents: 5, tags: ['net'] }))).toBe(true);
    expect([money.equals(new Money(props)), money.equals(new Weight(money.props))]).toEqual([
      false,
      false,
    ]);
    expect(() => money.props.tags.push('x')).toThrow();
  });

  it('compare entities by class and id', () => {
    expect(
      [new Line(1), new Line(2), new Order(1), null].map((other) => new Line(1).equals(other)),
    ).toEqual([true, false, false, false]);
  });

  it("hand out an aggregate's events once", () => {
    const order = new Order(7);
    order.cancel();
    expect([order.pullEvents(), order.pullEvents()]).toEqual([[{ cancelled: 7 }], []]);
  });
});
