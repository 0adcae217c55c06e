import { showValue } from '#core';
import { ProviderUnavailableError } from '../../errors.js';

const MAX_CAUSES = 4;

/** openid-client wraps what our `fetch` has thrown. */
export function outageIn(error: unknown): ProviderUnavailableError | undefined {
  return causesOf(error).find((it) => it instanceof ProviderUnavailableError);
}

/** Only messages and the OAuth error code: the rest of such an error may hold tokens. */
export function describeFailure(error: unknown): string {
  const parts = causesOf(error).map((it) => {
    const code = oauthErrorOf(it);
    if (code !== undefined) return `${it.message} (${showValue(code)})`;
    // JSON.parse quotes the text that it was given.
    return it.name === 'SyntaxError' ? 'it is not JSON' : it.message;
  });
  return [...new Set(parts)].join(': ');
}

/** Such as `access_denied` or `invalid_client`. GitHub sends it in an answer with status 200. */
export function oauthErrorOf(error: unknown): string | undefined {
  type Shape = { error?: unknown; cause?: { body?: { error?: unknown } } } | undefined;
  const code = (error as Shape)?.error ?? (error as Shape)?.cause?.body?.error;
  return typeof code === 'string' ? code : undefined;
}

function causesOf(error: unknown): Error[] {
  const causes: Error[] = [];
  let cause = error as Error | undefined;
  for (
    ;
    typeof cause?.message === 'string' && causes.length < MAX_CAUSES;
    cause = cause.cause as Error
  )
    causes.push(cause);
  return causes;
}
