import type { Field, Model } from '../../prisma/read-model.js';
import { codeOf, CONVERTERS } from './field-code.js';

/** Such a field is never part of an answer. */
export const isSecret = ({ name, type }: Field): boolean =>
  ['String', 'Bytes'].includes(type) &&
  /password|secret(?!ar)|(?:token|hash|api_?key|private_?key)s?$/i.test(name);

/** Such a field says what its row's user may do, or whose the row is. */
export const isPrivilege = ({ name }: Field): boolean =>
  /^(?:roles?|permissions|(?:is_?)?admin|(?:owner|user|tenant)_?id)$/i.test(name);

/** The column for optimistic locking. */
export const isVersion = ({ name, type, hasDefault, isOptional }: Field): boolean =>
  name === 'version' && type === 'Int' && hasDefault && !isOptional;

/** What a client gives for a new row. */
export function inputsOf({ fields }: Model): Field[] {
  return fields.filter(
    (field) => !field.isGenerated && !isVersion(field) && (field.isRequired || !isSecret(field)),
  );
}

/** The parts of a resource's DTO file that depend on its model. */
export function dtoValues(model: Model, id: Field): Record<string, string> {
  const inputs = inputsOf(model);
  const version = model.fields.filter(isVersion);
  const changes = [...inputs.filter((field) => field !== id), ...version];
  const outputs = model.fields.filter((field) => !isSecret(field));
  const isOmissible = (field: Field) => !field.isRequired;
  const values = {
    newProperties: lines(inputs, (field) => property(field, isOmissible(field))),
    changeProperties: lines(changes, (field) => property(field, true)),
    properties: lines(outputs, (field) => property(field, false)),
    newRules: lines(inputs, (field) => rule(field, isOmissible(field))),
    changeRules: lines(changes, (field) => rule(field, true)),
    newRow: lines(inputs, (field) => converted('given', field, 'toRow', isOmissible(field))),
    changedRow: lines(changes, (field) => converted('given', field, 'toRow', true)),
    dtoFields: lines(outputs, (field) => converted('row', field, 'toDto', false)),
  };
  const code = Object.values(values).join();
  const converters = Object.entries(CONVERTERS)
    .flatMap(([name, text]) => (code.includes(name) ? `${text}\n` : []))
    .join('');
  return {
    ...values,
    converters,
    prismaImport: `${code}${converters}`.includes('Prisma.') ? ', Prisma' : '',
  };
}

function lines(fields: readonly Field[], line: (field: Field) => string): string {
  return fields.map(line).join('\n');
}

function property(field: Field, isOmissible: boolean): string {
  const { type, swagger } = codeOf(field);
  const options = [
    ...swagger,
    ...(field.isList ? ['isArray: true'] : []),
    ...(field.isOptional ? ['nullable: true'] : []),
    ...(isOmissible ? ['required: false'] : []),
  ];
  const list = type.includes('|') ? `(${type})[]` : `${type}[]`;
  const whole = field.isList ? list : type + (field.isOptional ? ' | null' : '');
  return `  @ApiProperty({ ${options.join(', ')} })\n  ${field.name}${isOmissible ? '?' : '!'}: ${whole};`;
}

function rule(field: Field, isOmissible: boolean): string {
  const { rules } = codeOf(field);
  const steps = [
    `field('${field.name}')`,
    ...(isOmissible ? ['optional()'] : []),
    ...(field.isOptional ? ['nullable()'] : []),
    ...(field.isList ? ['listOf()'] : []),
    ...(rules.length > 0 ? [`${field.isList ? 'each' : 'validates'}(${rules.join(', ')})`] : []),
  ];
  const line = `    dto.${steps.join('.')};`;
  return line.length <= 100 ? line : `    dto${steps.map((step) => `\n      .${step}`).join('')};`;
}

function converted(
  owner: string,
  field: Field,
  way: 'toRow' | 'toDto',
  isOmissible: boolean,
): string {
  const value = `${owner}.${field.name}`;
  const convert = codeOf(field)[way];
  if (!convert) return `    ${field.name}: ${value},`;
  if (field.isList) return `    ${field.name}: ${value}${isOmissible ? '?' : ''}.map(${convert}),`;
  const guard = isOmissible || field.isOptional ? `${value} == null ? ${value} : ` : '';
  return `    ${field.name}: ${guard}${convert}(${value}),`;
}
