import { Markup } from '#core';

export const STYLE = new Markup(`
:root { color-scheme: light dark; --line: #8884; --tint: #8881; --accent: light-dark(#3d3aa8, #b4b1ff) }
* { box-sizing: border-box }
body { margin: 0; height: 100vh; display: grid; grid-template-columns: minmax(14rem, 22rem) 1fr;
  font: 15px/1.5 system-ui, sans-serif }
a { color: var(--accent) }
small, dt { opacity: .7 }
aside { border-right: 1px solid var(--line); overflow: auto; background: var(--tint) }
aside h1, aside p { margin: 0; padding: 1rem; font-size: 1.1rem }
aside > a { display: grid; padding: .7rem 1rem; border-top: 1px solid var(--line); color: inherit;
  text-decoration: none }
aside > a > * { overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
aside > a[aria-current] { background: Canvas; box-shadow: inset 3px 0 var(--accent) }
main { display: flex; flex-direction: column; gap: .8rem; padding: 1.2rem 1.6rem; overflow: auto }
main h2, main p, dl, pre { margin: 0; overflow-wrap: anywhere }
nav { display: flex; gap: 1.4rem; border-bottom: 1px solid var(--line) }
nav a { padding: .4rem 0; color: inherit; text-decoration: none }
nav a[aria-current] { color: var(--accent); box-shadow: 0 2px var(--accent) }
iframe { flex: 1; min-height: 20rem; border: 1px solid var(--line); border-radius: 6px; background: #fff }
pre { white-space: pre-wrap; font: inherit }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .3rem 1.2rem }
dd { margin: 0 }
@media (max-width: 44rem) { body { display: block } aside { max-height: 40vh } }
`);
