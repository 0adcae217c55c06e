import { createHash } from 'node:crypto';
import { Markup } from '#core';

export const STYLE = new Markup(`
:root { color-scheme: light dark; --page: light-dark(#f6f6f9, #131318); --card: light-dark(#fff, #1c1c24);
  --line: light-dark(#e3e3ea, #30303c); --muted: light-dark(#666676, #9c9cad);
  --accent: light-dark(#3d3aa8, #b4b1ff); --bar: light-dark(#7672d8, #8884e8);
  --danger: light-dark(#c0262d, #ff8b8b); --warning: light-dark(#955600, #f2b552) }
* { box-sizing: border-box }
body { margin: 0 auto; max-width: 76rem; padding: 1.4rem 1.6rem 3rem; background: var(--page);
  font: 14px/1.45 system-ui, sans-serif }
a { color: var(--accent) }
h1, h2, p, dl, dd, pre { margin: 0 }
h1 { font-size: 1.5rem }
h1 span { color: var(--muted); font-weight: 400 }
h2 { font-size: 1.05rem }
code, pre { font: 12px/1.45 ui-monospace, monospace }
header { display: flex; flex-wrap: wrap; gap: .3rem 1rem; align-items: baseline; justify-content: space-between }
nav { display: flex; flex-wrap: wrap; gap: 1.1rem }
main { display: grid; grid-template-columns: minmax(0, 1fr); gap: 1.4rem; margin-top: 1.1rem }
section > header { margin-bottom: .5rem }
section > header p, dt, .none, .empty, .id, thead th { color: var(--muted) }
.card { background: var(--card); border: 1px solid var(--line); border-radius: 8px; overflow-x: auto }
.empty { padding: .9rem 1rem }
dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(9rem, 1fr)); gap: .8rem }
dl .card { padding: .7rem 1rem }
dd { font-size: 1.6rem; font-weight: 600 }
[role=status], [role=alert] { padding: .7rem 1rem; border-radius: 8px; background: var(--card);
  border: 1px solid var(--line); border-left: 4px solid var(--accent); overflow-wrap: anywhere }
[role=alert] { border-left-color: var(--danger) }
table { width: 100%; min-width: 44rem; border-collapse: collapse }
th, td { padding: .5rem 1rem; text-align: left }
thead th { font-size: 12px; font-weight: 500; white-space: nowrap }
tbody tr { border-top: 1px solid var(--line) }
tbody th { font-weight: 500; min-width: 13rem; overflow-wrap: anywhere }
tbody th a { color: inherit; text-decoration: none }
tbody th a:hover { color: var(--accent); text-decoration: underline }
tr[aria-current=true] { background: var(--page); box-shadow: inset 3px 0 var(--accent) }
#queues td:last-child { width: 1px }
#dead-letters tbody :is(th, td) { vertical-align: baseline; padding-block: .65rem }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
.danger { color: var(--danger); font-weight: 600 }
.warning { color: var(--warning); font-weight: 600 }
.tag { display: inline-block; padding: 0 .45rem; border: 1px solid var(--line); border-radius: 1rem;
  color: var(--muted); font-size: 11px; font-weight: 400 }
.id { display: block; margin-top: .15rem }
.reason { width: 42%; overflow-wrap: anywhere }
.reason p, pre { white-space: pre-wrap; max-height: 9rem; overflow-y: auto }
.reason summary { color: var(--muted); cursor: pointer }
svg { display: block }
.axis { fill: var(--line) }
.done { fill: var(--bar) }
.failed { fill: var(--danger) }
.actions { display: flex; gap: .4rem; justify-content: end; align-items: start }
.actions details { display: grid; justify-items: end }
.actions details form { display: flex; justify-content: end; width: 0; margin-top: .4rem }
button, .actions summary { display: block; padding: .25rem .7rem; border: 1px solid var(--line); border-radius: 6px;
  background: var(--card); color: inherit; font: inherit; white-space: nowrap; cursor: pointer }
button.retry { border-color: var(--accent); color: var(--accent) }
button.discard { border-color: var(--danger); background: var(--danger); color: var(--card) }
@media (max-width: 44rem) { body { padding: 1rem } }
`);

/** For the page's policy, which so allows this style and no other. */
export const STYLE_HASH = `sha256-${createHash('sha256').update(STYLE.text).digest('base64')}`;
