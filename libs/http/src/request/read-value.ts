const NUMBER = /^-?\d{1,16}(?:\.\d{1,20})?$/;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const BOOLEANS = new Map<unknown, boolean>([
  ...[true, 'true', '1', 'on'].map((word) => [word, true] as const),
  ...[false, 'false', '0', 'off'].map((word) => [word, false] as const),
]);

export interface ValueTypes {
  string: string;
  integer: number;
  number: number;
  boolean: boolean;
  uuid: string;
}

/** Each takes a value of its type, or that value as text, and gives undefined for all else. */
export const READERS: {
  [Type in keyof ValueTypes]: (value: unknown) => ValueTypes[Type] | undefined;
} = {
  string: (value) => (typeof value === 'string' ? value : undefined),
  integer: (value) => {
    const number = typeof value === 'string' && value.includes('.') ? NaN : readNumber(value);
    return Number.isInteger(number) ? number : undefined;
  },
  number: readNumber,
  boolean: (value) => BOOLEANS.get(typeof value === 'string' ? value.toLowerCase() : value),
  uuid: (value) => (typeof value === 'string' && UUID.test(value) ? value : undefined),
};

// Past 2^53 digits are lost, and an id would become another id.
function readNumber(value: unknown): number | undefined {
  const number = typeof value === 'string' && NUMBER.test(value) ? Number(value) : value;
  const isExact = typeof number === 'number' && Math.abs(number) <= Number.MAX_SAFE_INTEGER;
  return isExact ? number : undefined;
}
