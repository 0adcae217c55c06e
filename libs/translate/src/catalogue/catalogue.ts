import type { CompiledMessage, PlaceholderKind } from '../messages/compiled-message.js';

export interface LoadedMessage {
  readonly format: CompiledMessage;
  /** Found on demand, since only the tools ask. */
  readonly placeholders: () => Map<string, PlaceholderKind>;
  readonly file: string;
  readonly line: number;
  /** For one form of a plural, such as `items.one`: the key of the whole, `items`. */
  readonly formOf?: string;
}

export type Catalogue = Map<string, LoadedMessage>;
