type Texts = (string | undefined)[];

interface Batch {
  /** Each key's place in the answer. */
  readonly places: Map<string, number>;
  readonly texts: Promise<Texts>;
}

const LARGEST_BATCH = 500;

/** Sends the reads of one turn of the event loop as one request, with each key in it once. */
export class ReadBatcher {
  #open: Batch | undefined;

  constructor(private readonly fetch: (keys: string[]) => Promise<Texts>) {}

  get(keys: readonly string[]): Promise<Texts> {
    if (!this.#open || this.#open.places.size >= LARGEST_BATCH) this.#open = this.#begin();
    const { places, texts } = this.#open;
    const mine = keys.map((key) => {
      const place = places.get(key) ?? places.size;
      places.set(key, place);
      return place;
    });
    return texts.then((all) => mine.map((place) => all[place]));
  }

  #begin(): Batch {
    const places = new Map<string, number>();
    const texts = new Promise<Texts>((resolve) => {
      setImmediate(() => {
        // A later read must not join a request that was sent before it: it could miss a write.
        if (this.#open?.places === places) this.#open = undefined;
        resolve(this.fetch([...places.keys()]));
      });
    });
    return { places, texts };
  }
}
