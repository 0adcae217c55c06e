// What the command line uses as `#database`. Only this package can import it.
export { argumentsOf, itemsOf, main, named, parseBlocks, textOf } from './schema/parse-blocks.js';
export type { Block, TokenLine } from './schema/parse-blocks.js';
