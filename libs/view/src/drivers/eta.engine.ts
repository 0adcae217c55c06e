import { types } from 'node:util';
import { Script } from 'node:vm';
import { Eta, type TemplateFunction } from 'eta/core';
import { errorMessage } from '#core';
import { blame, TemplateError } from '../errors.js';
import { requireAwaits } from './eta-awaits.js';
import type { ViewTemplate, TemplateScope, ViewData, ViewEngine } from './view-engine.js';

/** What Eta hands from a template to its includes and its layout. */
interface RenderState {
  readonly template?: ViewTemplate;
  readonly depth?: number;
}

/** A template that awaits and then includes itself would otherwise fill the heap. */
const MAX_INCLUDE_DEPTH = 100;

const IDENTIFIER = /^[a-z_$][\w$]*$/i;
// Eta ends its line markers with no semicolon, and also puts them where no statement may stand.
const LINE_MARKER = /^(__eta\.line=\d+)\n(?=(\s*(?:(?:else|case|default|catch|finally)\b|\.))?)/gm;

const hosts = new WeakMap<TemplateScope, EtaHost>();

/** Eta, with helpers as plain names, and includes that are found like any other template. */
export const etaEngine: ViewEngine = {
  extension: '.eta',
  compile(template, scope) {
    const host = hosts.get(scope) ?? new EtaHost(scope);
    hosts.set(scope, host);
    host.compiled(template, true);
    return (data) => host.run(template, data, {}, true);
  },
};

/** The `this` of a compiled template, which calls its `render`, `renderAsync` and `RuntimeErr`. */
class EtaHost {
  readonly config: Eta['config'];
  readonly #eta: Eta;
  readonly #sync = new WeakMap<ViewTemplate, TemplateFunction>();
  readonly #async = new WeakMap<ViewTemplate, TemplateFunction>();

  constructor(readonly scope: TemplateScope) {
    const names = Object.keys(scope.helpers).filter(canBeVariable);
    this.#eta = new Eta({
      debug: true,
      autoFilter: true,
      filterFunction: toText,
      // In a block of its own, a template may declare a variable that has a helper's name.
      functionHeader: `const { ${names.join(', ')} } = this.scope.helpers; {`,
      plugins: [
        requireAwaits(scope.helpers),
        { processFnString: (code) => `${mendLineMarkers(code)}}` },
      ],
    });
    this.config = this.#eta.config;
  }

  compiled(template: ViewTemplate, async: boolean): TemplateFunction {
    const cache = async ? this.#async : this.#sync;
    let found = cache.get(template);
    try {
      if (!found) cache.set(template, (found = this.#eta.compile(template.source, { async })));
    } catch (error) {
      // Eta appends the whole generated program.
      const problem = errorMessage(error)
        .replace(/\n=+\n[^]*/, '')
        .replace('\n\n', ': ');
      const hint = async ? '' : '. A template that awaits needs: await includeAsync(…)';
      throw new TemplateError(template.file, new SyntaxError(problem + hint));
    }
    return found;
  }

  run(template: ViewTemplate, data: ViewData, call: RenderState, async: boolean): string {
    const { depth = 0 } = call;
    if (depth > MAX_INCLUDE_DEPTH) {
      throw new RangeError(
        `Includes are nested more than ${MAX_INCLUDE_DEPTH} deep. Look for a circle.`,
      );
    }
    const options = { ...call, template, filepath: template.file, depth: depth + 1 };
    return this.compiled(template, async).call(this as never, data, options);
  }

  render(name: string, data: ViewData, call: RenderState): string {
    return this.run(this.scope.find(name, call.template), data, call, false);
  }

  renderAsync(name: string, data: ViewData, call: RenderState): Promise<string> {
    return Promise.resolve(this.run(this.scope.find(name, call.template), data, call, true));
  }

  RuntimeErr(error: unknown, _source: string, line: number, file: string): never {
    throw blame(file, error, line);
  }
}

/** A helper named `class`, or like a template's parameter, would break every template. */
function canBeVariable(name: string): boolean {
  if (!IDENTIFIER.test(name)) return false;
  try {
    new Script(`async (it, options) => { const ${name} = 0; }`);
    return true;
  } catch {
    return false;
  }
}

function mendLineMarkers(code: string): string {
  return code.replace(LINE_MARKER, (_, marker: string, continues?: string) =>
    continues ? '' : `${marker};\n`,
  );
}

function toText(value: unknown): string {
  if (types.isPromise(value)) {
    value.catch(() => undefined);
    throw new TypeError('A promise cannot be shown. Put await before it.');
  }
  // eslint-disable-next-line @typescript-eslint/no-base-to-string -- an object chooses its own text
  return String(value ?? '');
}
