import type { BoundRoute, Registration } from '../routing/route-binding.js';
import { gets, isRootMiddleware, type ExpressRouter, type Layer } from './express-internals.js';
import { Fallback, notFast } from './not-fast.js';
import { samplesOf } from './path-overlap.js';

/** What a request meets in Express before it reaches one route. */
export class Approach {
  /** The route's own. */
  readonly layer: Layer;
  /** Earlier routes, which may answer some of this one's requests. */
  readonly #rivals: readonly Layer[];
  /** Middleware for some paths alone, each with the root middleware that comes before it. */
  readonly #mounted: readonly { layer: Layer; before: readonly Layer[] }[];
  readonly #direct: readonly Layer[];

  /** `routes` holds the layer of each route that was registered through the adapter. */
  constructor(
    router: ExpressRouter,
    routes: ReadonlyMap<Layer | undefined, Registration>,
    registration: Registration,
    route: BoundRoute,
  ) {
    const { path } = registration;
    const own = router.layerOf(registration);
    if (!own) throw new Fallback("Express's router does not hold it as it was registered");
    const earlier = router.before(own, path);
    this.layer = own;
    this.#rivals = earlier.filter((it) => routes.has(it));
    this.#mounted = earlier.flatMap((layer, index) =>
      isRootMiddleware(layer) || routes.has(layer)
        ? []
        : { layer, before: earlier.slice(0, index).filter(isRootMiddleware) },
    );
    const root = earlier.filter(isRootMiddleware);
    this.#direct = router.hasCallbackFor(path) ? root : [...root, own];

    const samples = samplesOf(path);
    const hiding = this.#rivals.find((it) => samples.every((sample) => gets(it, 'GET', sample)));
    if (!hiding) return;
    const other = routes.get(hiding);
    const problem = `${other?.route?.title ?? other?.path ?? ''} comes first for every request of ${path}`;
    throw other?.route
      ? notFast(route, problem, 'Declare this route before it')
      : new Fallback(`the route ${problem}`);
  }

  /**
   * The layers that the front router can run itself, after which Express goes on. Undefined if an
   * earlier route may answer.
   */
  layersFor(method: string, path: string): readonly Layer[] | undefined {
    if (this.#rivals.some((it) => gets(it, method, path))) return undefined;
    return this.#mounted.find(({ layer }) => gets(layer, method, path))?.before ?? this.#direct;
  }
}
