export const CREATE_SAMPLE = `CREATE TABLE "Sample" (
  id uuid PRIMARY KEY, json jsonb, amount decimal(30, 10), big bigint, bytes bytea, ratio float8,
  at timestamptz(3), plain timestamp(3), day date, tags text[], counts bigint[], blobs bytea[],
  docs jsonb[])`;
