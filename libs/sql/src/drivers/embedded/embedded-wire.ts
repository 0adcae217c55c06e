import type { messages, PGlite, protocol } from '@electric-sql/pglite';
import type { CustomTypesConfig, FieldDef, QueryResult } from 'pg';
import type { PgAnswer, PgQuery } from '../postgres/pg-wire.js';
import { toPgText } from './pg-values.js';

export type WireSerializer = typeof protocol.serialize;
type Parser = (text: string) => unknown;
type ParserOf = (type: number, format: 'text') => Parser | undefined;

const [BYTEA, INT8] = [17, 20];

/** Speaks the protocol itself, since PGlite's `query` converts values in its own way. */
export async function queryLikePg(
  pglite: PGlite,
  serialize: WireSerializer,
  pgTypes: CustomTypesConfig | undefined,
  { text, values = [], rowMode, types = pgTypes }: PgQuery,
): Promise<PgAnswer> {
  const send = (message: Uint8Array) => pglite.execProtocolStream(message, { syncToFs: false });
  const answers: messages.BackendMessage[][] = [];
  const texts = values.map(toPgText);
  try {
    if (values.length === 0) answers.push(await send(serialize.query(text)));
    else {
      await send(serialize.parse({ text }));
      await send(serialize.bind({ values: texts }));
      answers.push(
        await send(serialize.describe({ type: 'P' })),
        await send(serialize.execute({})),
      );
    }
  } finally {
    await pglite.execProtocolStream(serialize.sync());
  }
  const parserOf: ParserOf = types
    ? (type, format) => (types.getTypeParser as ParserOf)(type, format)
    : (type) => ownParser(pglite, type);
  const results = toResults(answers.flat(), parserOf, rowMode === 'array');
  return results.length > 1 ? results : (results[0] ?? emptyResult());
}

/** Where pg is not installed. */
function ownParser({ parsers }: PGlite, type: number): Parser | undefined {
  if (type === BYTEA) return (text) => Buffer.from(text.slice(2), 'hex');
  const parse = parsers[type];
  return type === INT8 || !parse ? undefined : (text): unknown => parse(text, type);
}

function toResults(answers: messages.BackendMessage[], parserOf: ParserOf, asArrays: boolean) {
  const results: QueryResult[] = [];
  let [result, parsers] = [emptyResult(), [] as (Parser | undefined)[]];
  for (const answer of answers) {
    if (answer.name === 'rowDescription') {
      const { fields } = answer as messages.RowDescriptionMessage;
      result.fields = fields.map((field): FieldDef => Object.assign(field, { format: 'text' }));
      parsers = fields.map(({ dataTypeID }) => parserOf(dataTypeID, 'text'));
    } else if (answer.name === 'dataRow') {
      const row = (answer as messages.DataRowMessage).fields.map((text, index) => {
        const parse = parsers[index];
        return text === null || !parse ? text : parse(text);
      });
      const entries = result.fields.map(({ name }, index) => [name, row[index]] as const);
      result.rows.push(asArrays ? row : Object.fromEntries(entries));
    } else if (answer.name === 'commandComplete') {
      const { text } = answer as messages.CommandCompleteMessage;
      const count = / (\d+)$/.exec(text)?.[1];
      const command = text.split(' ')[0] ?? '';
      results.push({ ...result, command, rowCount: count === undefined ? null : Number(count) });
      result = emptyResult();
    }
  }
  return results;
}

function emptyResult(): QueryResult {
  return { command: '', rowCount: null, oid: 0, rows: [], fields: [] };
}
