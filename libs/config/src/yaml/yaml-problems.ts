import type { ErrorCode } from 'yaml';

const QUOTE_IT = 'Put the value in quotes.';

// The parser's own messages quote the file, which may hold secrets.
const PROBLEMS: Partial<Record<ErrorCode, string>> = {
  BAD_DQ_ESCAPE: 'a backslash in double quotes starts no known escape. Use single quotes.',
  BAD_INDENT: 'the indentation is wrong, or a bracket is open. Line up the keys of each map.',
  BAD_SCALAR_START: `the value starts with a character that YAML reserves. ${QUOTE_IT}`,
  BLOCK_AS_IMPLICIT_KEY: `a value holds ': ', or the next line is indented too far. ${QUOTE_IT}`,
  MISSING_CHAR: 'a quote, bracket, comma or colon is missing. Inside [ ] and { }, quote ${NAME}.',
  MULTILINE_IMPLICIT_KEY: "expected 'key: value', with a space after the colon.",
  MULTIPLE_DOCS: 'a second document starts here. Remove the --- line.',
  RESOURCE_EXHAUSTION: 'the values are nested too deeply. Flatten them.',
  TAB_AS_INDENT: 'the line is indented with a tab. Use spaces.',
  TAG_RESOLVE_FAILED: `a leading ! starts a tag that is not known. ${QUOTE_IT}`,
};

export function describeYamlProblem(code: ErrorCode): string {
  return (
    PROBLEMS[code] ??
    `this is not valid YAML (${code}). Check the indentation, and quote a value that holds ` +
      'punctuation, such as ${NAME} inside [ ] or { }.'
  );
}
