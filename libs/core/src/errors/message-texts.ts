/** One message in several locales. The English text may use only `{name}` placeholders. */
export type MessageTexts = { readonly en: string } & Readonly<Record<string, string>>;

/** Replaces each `{name}` that has a value. Values are inserted as they are, never read again. */
export function fillPlaceholders(text: string, values: Readonly<Record<string, unknown>>): string {
  return text.replace(/\{(\w+)\}/g, (placeholder, name: string) =>
    Object.hasOwn(values, name) ? String(values[name]) : placeholder,
  );
}
