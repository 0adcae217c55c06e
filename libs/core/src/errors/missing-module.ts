const CALLS: Readonly<Record<string, string>> = { DatabaseModule: 'forRoot({ client })' };

/**
 * The message for a module that the app has not imported, in the same words everywhere. Any one of
 * `modules` will do. `more` goes on after a comma, as in 'or call send()'.
 */
export function missingModule(
  subject: string,
  modules: string | readonly string[],
  more?: string,
): string {
  const names = [modules].flat();
  const calls = names.map((name) => `${name}.${CALLS[name] ?? 'forRoot()'}`);
  const fix = `Import ${calls.join(' or ')}${more ? `, ${more}` : ''}`;
  return `${subject} needs ${names.join(' or ')}. ${fix}.`;
}
