import { CommandError } from '../../errors.js';
import type { Schema } from '../../prisma/find-schema.js';
import { readModel, type Field, type Model } from '../../prisma/read-model.js';
import { inputsOf, isSecret } from './dto-code.js';
import { codeOf, formatOf, maxLengthOf } from './field-code.js';

/** The parts of a resource's test that depend on its model. `next()` gives a new number there. */
export function sampleValues(schema: Schema, model: Model): Record<string, string> {
  const parents: string[] = [];
  const inputs = inputsOf(model);
  const given = inputs.filter((field) => field.isRequired || !field.references);

  /** An object's properties. Each row that they refer to is made first, in `parents`. */
  const properties = (
    fields: readonly Field[],
    asJson: boolean,
    path: readonly string[],
  ): string[] => {
    const made = new Map<string, string>();
    return fields.map((field) => {
      if (!field.references) return `${field.name}: ${sampleOf(field, asJson)}`;
      const { relation, model: name, field: key } = field.references;
      const parent = readModel(schema, name);
      if (!parent || path.includes(name)) {
        throw new CommandError(
          `No first ${model.name} can be stored, since ${field.name} requires a ${name}. Make that relation optional.`,
        );
      }
      if (!made.has(relation)) {
        const needed = parent.fields.filter(
          (one) => one.isRequired || (one.name === key && !one.hasDefault),
        );
        const data = properties(needed, false, [...path, name]).join(', ');
        made.set(relation, `${relation}${parents.length + 1}`);
        parents.push(
          `  const ${made.get(relation)} = await db().${parent.delegate}.create({ data: {${data && ` ${data} `}} });`,
        );
      }
      const value = `${made.get(relation)}.${key}`;
      return `${field.name}: ${asJson && codeOf(field).toDto ? `String(${value})` : value}`;
    });
  };

  const sample = properties(given, true, [model.name]).map((line) => `    ${line},`);
  const checked = inputs.find((field) => field.type !== 'Json' || field.isRequired);
  const changed = given.find((field) => field !== model.id && !isSecret(field));
  const hidden = given.filter(isSecret).map(({ name }) => `, ${name}: undefined`);
  return {
    parents: parents.join('\n'),
    sample: sample.join('\n'),
    dbHelper: parents.length > 0 ? 'const db = () => app.resolve(PrismaClient);' : '',
    shown: hidden.length > 0 ? `{ ...given${hidden.join('')} }` : 'given',
    change: changed ? `{ ${changed.name}: (await sample()).${changed.name} }` : '{}',
    invalid: checked
      ? `{ ...(await sample()), ${checked.name}: ${checked.type === 'Json' ? 'null' : '{ wrong: true }'} }`
      : '[]',
    invalidPath: checked?.name ?? '',
  };
}

function sampleOf(field: Field, asJson: boolean): string {
  const value = valueOf(field, asJson);
  return field.isList ? `[${value}]` : value;
}

function valueOf(field: Field, asJson: boolean): string {
  if (field.enumValues) return `'${field.enumValues[0]}' as const`;
  switch (field.type) {
    case 'String':
      if (formatOf(field) === 'uuid') return 'crypto.randomUUID()';
      if (formatOf(field) === 'email') return '`user${next()}@example.com`';
      if (field.native?.name === 'Inet') return '`192.0.2.${next()}`';
      // A fixed width pads with spaces, and a short one has no room for a word.
      if (field.native?.name === 'Char' || (maxLengthOf(field) ?? 99) < 12) {
        const width = maxLengthOf(field) ?? 1;
        return `next().toString(36).padStart(${width}, '0').slice(-${width})`;
      }
      return '`Text ${next()}`';
    case 'Int':
    case 'Float':
      return field.isUnique || !field.native ? 'next()' : '1';
    case 'BigInt':
      return asJson ? 'String(next())' : 'next()';
    case 'Decimal':
      return field.isUnique ? 'String(next())' : "'0'";
    case 'Boolean':
      return 'true';
    case 'DateTime':
      return `new Date(${field.native?.name.match(/^Time(?:tz)?$/) ? 'next() * 1000' : 'Date.UTC(2030, 0, next())'})`;
    case 'Bytes':
      return asJson ? "Buffer.from(`${next()}`).toString('base64')" : 'new Uint8Array([next()])';
    default:
      return '{ number: next() }';
  }
}
