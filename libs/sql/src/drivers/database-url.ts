/**
 * A database's URL for reading its parts. libpq's form `user@/database?host=…` has no host, which
 * `URL` refuses, so it gets a stand-in. Drivers connect by the text, not by this.
 */
export function readableUrl(text: string): string {
  return text.replace(
    /^(postgres(?:ql)?:\/\/(?:[^/?#]*@)?)(?=(?::\d+)?(?:[/?]|$))/i,
    '$1localhost',
  );
}
