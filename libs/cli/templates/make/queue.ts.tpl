import { defineQueue } from 'nestjs-rookery/queue';
import { ObjectValidator, rules } from 'nestjs-rookery/validation';

/** It travels as JSON, so send ids and not whole records. */
export class {{pascal}}Payload {
  id!: string;
}

const payloadRules = new ObjectValidator().register({{pascal}}Payload, (payload) => {
  payload.field('id').validates(rules.notBlank());
});

export const {{camel}}Queue = defineQueue('{{domain}}.{{kebab}}', {
  schema: payloadRules.schema({{pascal}}Payload),
  attempts: 5,
});
