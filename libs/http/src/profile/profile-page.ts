import type { RequestProfile } from './request-profile.js';

const STYLE = `
  :root { color-scheme: light dark; font: 14px/1.5 system-ui, sans-serif }
  body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
  details { border-top: 1px solid #8884; padding: .4rem 0 }
  summary { display: grid; grid-template-columns: 5rem 3rem 1fr auto; gap: 1rem; cursor: pointer }
  summary span, td { overflow-wrap: anywhere }
  table { width: 100%; margin: .5rem 0 }
  th { width: 8rem; text-align: left }
  td:last-child { text-align: right; white-space: nowrap }`;

export function profilePage(profiles: readonly RequestProfile[]): string {
  const list = profiles.map(entry).join('\n') || '<p>No request has been answered yet.</p>';
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Requests</title>
<style>${STYLE}</style>
<h1>Requests</h1>
${list}
</html>`;
}

function entry(profile: RequestProfile): string {
  const { method, path, status, route, requestId, phases, calls } = profile;
  const summary = [profile.startedAt.slice(11, 19), status ?? 'lost', `${method} ${path}`];
  const rows = [
    row('request id', requestId),
    row('route', route),
    ...Object.entries(phases).map(([name, ms]) => row(name, '', ms)),
    ...calls.map(({ kind, label, durationMs }) => row(kind, label, durationMs)),
  ];
  const cells = [...summary, time(profile.durationMs)].map((it) => `<span>${escape(it)}</span>`);
  return `<details><summary>${cells.join('')}</summary><table>${rows.join('')}</table></details>`;
}

function row(name: string, text = '', ms?: number): string {
  return `<tr><th>${name}<td>${escape(text)}<td>${ms === undefined ? '' : time(ms)}`;
}

function time(ms: number): string {
  return `${ms.toFixed(1)} ms`;
}

function escape(value: string | number): string {
  return String(value).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
