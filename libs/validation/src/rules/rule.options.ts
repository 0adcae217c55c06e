import { OptionReader } from '#core';

/** The options of a rule, which a JavaScript caller may have given as something else. */
export function ruleOptions<Options extends object>(
  rule: string,
  options: Options,
  known: readonly (keyof Options & string)[],
): OptionReader<Options> {
  const owner = `rules.${rule}()`;
  new OptionReader(owner, { options }).child('options');
  return new OptionReader(owner, options, known);
}

/** The `country` option, which is one code or several, in capitals. */
export function readCountries(
  reader: Pick<OptionReader<{ country?: unknown }>, 'parse'>,
  isKnown: (code: string) => boolean,
): string[] | undefined {
  return reader.parse(
    'country',
    "a supported country code such as 'DE', or a list of them",
    (value) => {
      const codes = [value].flat().map((code) => String(code).toUpperCase());
      return codes.length > 0 && codes.every((code) => isKnown(code)) ? codes : undefined;
    },
  );
}
