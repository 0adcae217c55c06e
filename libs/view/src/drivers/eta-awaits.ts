import type { EtaConfig } from 'eta/core';
import type { TemplateHelper } from 'nestjs-rookery/core';
import { isAwaitRequired } from '#core';

/** Refuses a template that calls such a helper as `can()` without `await`: a promise is truthy. */
export function requireAwaits(
  helpers: Readonly<Record<string, TemplateHelper>>,
): EtaConfig['plugins'][number] {
  const names = Object.keys(helpers).filter((name) => isAwaitRequired(helpers[name]));
  const call = new RegExp(`(?<![\\w$.]|await\\s+)(${names.join('|')})\\s*\\(`);
  return {
    processAST(parts) {
      for (const part of names.length > 0 ? parts : []) {
        const name = typeof part === 'string' ? undefined : call.exec(codeOf(part.val))?.[1];
        if (name) throw new SyntaxError(`${name}() gives a promise. Write: await ${name}(…)`);
      }
      return parts;
    },
  };
}

/** Without comments and quoted text, in which the name is only a word. */
function codeOf(source: string): string {
  return source.replace(/\/\*[^]*?\*\/|\/\/.*|'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"/g, ' ');
}
