// These read errors by their shape: under Jest, Node's own errors fail `instanceof Error`.

function property(value: unknown, name: string): string | undefined {
  const found: unknown = typeof value === 'object' && value ? Reflect.get(value, name) : undefined;
  return typeof found === 'string' ? found : undefined;
}

/** The `code` of anything thrown, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return property(error, 'code');
}

/** The message of anything thrown. */
export function errorMessage(error: unknown): string {
  return property(error, 'message') || (errorCode(error) ?? String(error));
}

/** The stack of anything thrown and of its causes, without their other properties. */
export function errorStack(error: unknown, depth = 0): string {
  const own = property(error, 'stack') ?? errorMessage(error);
  const cause = (error as { cause?: unknown } | null | undefined)?.cause;
  return cause === undefined || depth >= 5
    ? own
    : `${own}\nCaused by: ${errorStack(cause, depth + 1)}`;
}
