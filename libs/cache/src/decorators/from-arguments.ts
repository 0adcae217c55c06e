/** A value, or a function that makes it from the arguments of the decorated method. */
export type FromArguments<T> = T | ((...args: never[]) => T);

export function fromArguments<T extends string | readonly string[] | undefined>(
  given: FromArguments<T>,
  args: unknown[],
): T {
  return typeof given === 'function' ? given(...(args as never[])) : given;
}
