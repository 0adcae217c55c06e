/** The part of an architecture that says where things are. */
export interface Layout {
  /** Globs of folders, relative to the source root. Each layer has an entry of its own name. */
  readonly folders: Folders;
  readonly layers: Readonly<Record<string, Layer>>;
}

export interface Folders {
  /** Matches each domain's own folder. */
  readonly domains?: readonly string[];
  readonly config?: readonly string[];
  readonly storage?: readonly string[];
  readonly translations?: readonly string[];
  readonly templates?: readonly string[];
  /** Where tests are, beside those next to their source. */
  readonly tests?: readonly string[];
  readonly [kind: string]: readonly string[] | undefined;
}

export interface Layer {
  /** The only other layers that it may import. Default: all. */
  readonly mayImport?: readonly string[];
  /** Layers that it must not import. Default: none. */
  readonly mayNotImport?: readonly string[];
}
