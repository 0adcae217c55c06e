import * as fs from 'node:fs';
import { join } from 'node:path';
import { END, findBlock, START, withBlock, withoutBlock, type BlockPlace } from './marked-block.js';

export const BROKEN_MARKERS = `AGENTS.md has broken markers: it needs one line ${START} and, below it, one line ${END}. Repair or remove them.`;

type Encoding = 'bytes' | 'utf-16le' | 'utf-16be';

/** The project's AGENTS.md, of which every byte outside the block is kept. */
export class AgentsFile {
  readonly #path: string;
  readonly #bytes: Buffer | undefined;
  readonly #encoding: Encoding;
  readonly #text: string;
  readonly #place: BlockPlace;

  constructor(root: string) {
    this.#path = join(root, 'AGENTS.md');
    this.#bytes = fs.existsSync(this.#path) ? fs.readFileSync(this.#path) : undefined;
    const bytes = Buffer.from(this.#bytes ?? []);
    this.#encoding = encodingOf(bytes);
    if (this.#encoding === 'utf-16be') bytes.swap16();
    // Latin-1 maps each byte to one character, so even what is not valid UTF-8 comes back whole.
    this.#text = bytes.toString(this.#encoding === 'bytes' ? 'latin1' : 'utf16le');
    this.#place = findBlock(this.#text);
  }

  get isBroken(): boolean {
    return this.#place === 'broken';
  }

  setBlock(block: string): 'created' | 'updated' | 'unchanged' {
    const own = this.#encoding === 'bytes' ? Buffer.from(block).toString('latin1') : block;
    const text = withBlock(this.#text, this.#place, own);
    if (text === this.#text) return 'unchanged';
    const backup = `${this.#path}.backup`;
    if (
      this.#bytes &&
      this.#place === 'absent' &&
      !fs.lstatSync(backup, { throwIfNoEntry: false })
    ) {
      fs.copyFileSync(this.#path, backup, fs.constants.COPYFILE_EXCL);
    }
    this.#write(text);
    return this.#bytes ? 'updated' : 'created';
  }

  removeBlock(): 'removed' | 'updated' | 'unchanged' {
    if (typeof this.#place !== 'object') return 'unchanged';
    const text = withoutBlock(this.#text, this.#place);
    const isEmpty = /^(?:\xef\xbb\xbf|\ufeff)?[ \t\r\n]*$/.test(text);
    if (isEmpty && !fs.lstatSync(this.#path).isSymbolicLink()) {
      fs.rmSync(this.#path);
      return 'removed';
    }
    this.#write(text);
    return 'updated';
  }

  // By renaming, so that a full disk cannot leave half a file; and through a link, to keep that.
  #write(text: string): void {
    const bytes = Buffer.from(text, this.#encoding === 'bytes' ? 'latin1' : 'utf16le');
    if (this.#encoding === 'utf-16be') bytes.swap16();
    if (!this.#bytes) {
      fs.writeFileSync(this.#path, bytes);
      return;
    }
    const target = fs.realpathSync(this.#path);
    const draft = `${target}.${process.pid}.tmp`;
    try {
      fs.writeFileSync(draft, bytes);
      fs.chmodSync(draft, fs.statSync(target).mode);
      fs.renameSync(draft, target);
    } finally {
      fs.rmSync(draft, { force: true });
    }
  }
}

function encodingOf(bytes: Buffer): Encoding {
  if (bytes.length % 2 !== 0) return 'bytes';
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'bytes';
}
