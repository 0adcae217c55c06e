import type { ServerResponse } from 'node:http';

const HEADER = 'content-security-policy';
/** The directives under which a page loads what Vite serves. */
const LOADING = /^(?:default|script|style|img|font|media|connect|worker)-src(?:-elem)?$/i;

/** Lets a page load from Vite's development server, which a policy of `'self'` would block. */
export function allowDevServer(response: ServerResponse, devServer: string): void {
  const policy = response.getHeader(HEADER);
  if (typeof policy !== 'string') return;
  const { origin } = new URL(devServer);
  // Vite's client opens a socket, and waits for a restarted server in a worker made from a blob.
  const added = [origin, origin.replace(/^http/, 'ws'), 'blob:'];
  const directives = policy.split(';').map((directive) => {
    const [name = '', ...sources] = directive.trim().split(/\s+/);
    if (!LOADING.test(name)) return directive;
    return [name, ...sources.filter((it) => it !== "'none'"), ...added].join(' ');
  });
  response.setHeader(HEADER, directives.join(';'));
}
