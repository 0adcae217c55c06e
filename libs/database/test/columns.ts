import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

export const CREATE_SAMPLE = `CREATE TABLE "Sample" (
  id uuid PRIMARY KEY, json jsonb, amount decimal(30, 10), big bigint, bytes bytea, ratio float8,
  at timestamptz(3), plain timestamp(3), day date, tags text[], counts bigint[], blobs bytea[],
  docs jsonb[])`;

/** Generates and loads the client of columns.prisma. */
export function columnsClient() {
  const prisma = join(import.meta.dirname, '../../../node_modules/prisma/build/index.js');
  const schema = join(import.meta.dirname, 'columns.prisma');
  execFileSync(process.execPath, [prisma, 'generate', '--no-hints', '--schema', schema], {
    // Generating never runs the schema engine, but downloads it unless one is named.
    env: { ...process.env, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: '1' },
  });
  return import('./generated/client.js');
}
