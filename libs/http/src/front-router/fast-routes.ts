import findMyWay from 'find-my-way';
import { PathPattern } from '../routing/path-pattern.js';
import type { BoundRoute } from '../routing/route-binding.js';
import type { Approach } from './approach.js';
import { paramsOf, type Layer, type Params } from './express-internals.js';
import type { FastHandler } from './taken-request.js';

export interface FastEntry extends FastHandler {
  readonly route: BoundRoute;
  readonly method: string;
  /** As declared. */
  readonly path: string;
  readonly approach: Approach;
}

export interface FastMatch {
  readonly entry: FastEntry;
  readonly layers: readonly Layer[];
  readonly params: Params;
}

/** Express reads these in its own way, so a target that has one is left to it. */
const UNUSUAL = /[#;\\]|^(?!\/)/;

/** Finds the fast route that Express would have chosen, and none when there is any doubt. */
export class FastRoutes {
  readonly #index = findMyWay({ maxParamLength: 2048, querystringParser: () => undefined });
  readonly #byShape = new Map<string, FastEntry[]>();
  /** What a GET of each path without parameters finds, once it has been asked for. */
  readonly #fixed = new Map<string, FastMatch>();

  get isEmpty(): boolean {
    return this.#byShape.size === 0;
  }

  add(entry: FastEntry): void {
    for (const shape of new Set(PathPattern.formsOf(entry.path).map(shapeOf))) {
      const entries = this.#byShape.get(shape) ?? [];
      if (entries.length === 0) this.#index.on('GET', shape, () => undefined, entries);
      entries.push(entry);
      this.#byShape.set(shape, entries);
    }
  }

  find(method: string, path: string): FastMatch | undefined {
    const known = method === 'GET' ? this.#fixed.get(path) : undefined;
    if (known) {
      return { entry: known.entry, layers: known.layers, params: Object.create(null) as Params };
    }
    const match = UNUSUAL.test(path) ? undefined : this.#search(method, path);
    if (method === 'GET' && match && isFixed(match, path)) this.#fixed.set(path, match);
    return match;
  }

  #search(method: string, path: string): FastMatch | undefined {
    const entries = this.#index.find('GET', path)?.store as FastEntry[] | undefined;
    try {
      for (const entry of entries ?? []) {
        if (entry.method === 'HEAD' && method !== 'HEAD') continue;
        // The index only proposes. The route's own matcher decides, and gives the parameters.
        const params = paramsOf(entry.approach.layer, path);
        const layers = params && entry.approach.layersFor(method, path);
        if (!layers) continue;
        const { rules } = entry.route;
        return rules.isEmpty || rules.apply(params) ? { entry, layers, params } : undefined;
      }
    } catch {
      // A parameter is not validly encoded, to which Express has an answer.
    }
    return undefined;
  }
}

function isFixed({ entry, params }: FastMatch, path: string): boolean {
  return entry.path === path && Object.keys(params).length === 0;
}

/** In the index's syntax: a segment is text, or else one parameter, and a wildcard is the end. */
function shapeOf(form: PathPattern): string {
  const segments = form.fill((_name, isWildcard) => (isWildcard ? '*' : ':')).split('/');
  const wildcard = segments.findIndex((segment) => segment.includes('*'));
  const shapes = segments.map((segment, index) =>
    /^[\w.~-]*$/.test(segment) ? segment : `:p${index}`,
  );
  return (wildcard === -1 ? shapes : [...shapes.slice(0, wildcard), '*']).join('/');
}
