import { ObjectValidator } from 'nestjs-rookery/validation';

class Box {
  constructor(public value) {}
}

/** A validator for one field, `value`, as `declare` describes it. */
export function oneField(declare, options) {
  const validator = new ObjectValidator(options).register(Box, (box) =>
    declare(box.field('value')),
  );
  return {
    sync: (value) => validator.validateSync(new Box(value)).errors,
    async: async (value) => (await validator.validate(new Box(value))).errors,
    parse: async (value, how) => (await validator.parse(Box, { value }, how)).value,
  };
}
