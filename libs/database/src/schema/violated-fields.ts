import type { Model, UniqueKey } from './models.js';

/** What an adapter tells of a unique violation: the index or the columns, and perhaps the table. */
export interface UniqueViolationFacts {
  /** The model of the query. A nested write may have hit another. */
  readonly model: string | undefined;
  readonly table: string | undefined;
  readonly index: string | undefined;
  readonly columns: readonly string[] | undefined;
}

/** The longest name of an index in PostgreSQL, and in MySQL. */
const MAX_NAME_BYTES = [63, 64];

/** The fields of the violated key, as the schema names them. Empty if that cannot be told. */
export function violatedFields(
  models: readonly Model[],
  violation: UniqueViolationFacts,
): string[] {
  const { table, index, columns = [] } = violation;
  const own = models.filter(({ name }) => name === violation.model);
  const candidates = [...own, ...models].filter((model) => !table || model.table === table);
  for (const model of candidates) {
    const key = model.keys.find((each) => index && namesOf(each, model).includes(index));
    if (key) return [...key.fields];
  }
  // MySQL gives every table a PRIMARY, and names an index that has no name after its first column.
  for (const model of own) {
    const key = model.keys.find(
      (each) => index === (each.isPrimary ? 'PRIMARY' : columnsOf(each, model)[0]),
    );
    if (key) return [...key.fields];
  }
  // An index that only a migration knows.
  const wanted = columns.map((column) => column.replace(/^"(.*)"$/, '$1').replaceAll('""', '"'));
  for (const model of candidates) {
    const fields = wanted.flatMap((column) => fieldOf(column, model) ?? []);
    if (fields.length === wanted.length) return fields;
  }
  return [];
}

/** The index's name as Prisma's migrations give it. */
function namesOf(key: UniqueKey, model: Model): string[] {
  if (key.index !== undefined) return [key.index];
  const suffix = key.isPrimary ? '_pkey' : '_key';
  const stem = [model.table, ...(key.isPrimary ? [] : columnsOf(key, model))].join('_');
  return MAX_NAME_BYTES.map((max) => truncate(stem, max - suffix.length) + suffix);
}

function truncate(text: string, bytes: number): string {
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(bytes)).read);
}

function columnsOf(key: UniqueKey, model: Model): string[] {
  return key.fields.map((field) => model.columns.get(field) ?? field);
}

function fieldOf(column: string, model: Model): string | undefined {
  return [...model.columns].find(([, name]) => name === column)?.[0];
}
