import { rankMediaTypes, wholeEntries } from '#core';

/** A client that names JSON as highly as HTML can read it, and no browser's navigation does. */
export function prefersHtml(accept = ''): boolean {
  const entries = wholeEntries(accept).toLowerCase();
  // negotiator gives an order, but no weights. With the header twice, a tie shows: html, json, html.
  const types = rankMediaTypes(`${entries},${entries}`);
  const json = types.findIndex((type) => type.endsWith('json'));
  const anything = types.lastIndexOf('*/*');
  return (
    types.includes('text/html') &&
    (json === -1 || types.lastIndexOf('text/html') < json) &&
    (anything === -1 || types.indexOf('text/html') < anything)
  );
}
