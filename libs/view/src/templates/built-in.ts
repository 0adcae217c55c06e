import type { ViewTemplate } from '../drivers/view-engine.js';

// In the order in which they make up the error page of last resort.
const SOURCES = {
  header: `<!doctype html>
<html lang="<%= locale() %>" dir="<%= direction() %>">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title><%= it.title %></title>
</head>
<body>
`,
  'errors/default': `<main>
<h1><%= it.problem.status %></h1>
<p><%= it.problem.detail %></p>
<% for (const issue of it.problem.errors ?? []) { %>
<p><%= issue.message %></p>
<% } %>
<p><small><%= it.problem.requestId %></small></p>
<% if (it.problem.stack) { %>
<pre dir="ltr"><%= it.problem.stack.join('\\n') %></pre>
<% } %>
</main>
`,
  footer: `</body>
</html>
`,
};

/** Written in Eta, whichever engine the app uses. An app's template of the same name wins. */
export const BUILT_IN: ReadonlyMap<string, ViewTemplate> = new Map(
  Object.entries(SOURCES).map(([name, source]) => [
    name,
    { name, source, file: `the built-in ${name}` },
  ]),
);
