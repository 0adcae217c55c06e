import { isAlias, isMap, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml';
import type { Alias, Document, Node, Scalar, YAMLMap } from 'yaml';
import { formatSize } from '#core';
import { ConfigFileError } from '../errors.js';
import type { FileSource } from '../source.js';
import { describeYamlProblem } from './yaml-problems.js';
import type { YamlMap, YamlTree } from './yaml-tree.js';

const MAX_DEPTH = 64;
const MAX_VALUES = 50_000;
const MAX_TEXT_LENGTH = 8 * 1024 * 1024;

/** Undefined for a file that holds only comments. */
export function parseYaml(text: string, file: string): YamlMap | undefined {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, uniqueKeys: false });
  const sourceAt = (offset: number): FileSource => {
    return { kind: 'file', file, line: lineCounter.linePos(offset).line };
  };
  const [problem] = [...document.errors, ...document.warnings];
  if (problem) fail(sourceAt(problem.pos[0]), describeYamlProblem(problem.code));

  const builder = new TreeBuilder(aliasTargets(document), sourceAt);
  const tree = builder.build(document.contents, sourceAt(0), 0);
  if (tree.kind === 'map') return tree;
  if (tree.kind === 'blank' || tree.kind === 'null') return undefined;
  return fail(tree.source, "expected 'key: value' lines, with a space after each colon.");
}

class TreeBuilder {
  #count = 0;
  #length = 0;

  constructor(
    private readonly targets: ReadonlyMap<Alias, Node | undefined>,
    private readonly sourceAt: (offset: number) => FileSource,
  ) {}

  build(node: unknown, near: FileSource, depth: number): YamlTree {
    // These two also stop an alias that contains itself, or that multiplies without bound.
    if (depth > MAX_DEPTH) {
      fail(near, `the values nest more than ${MAX_DEPTH} levels deep. Flatten them.`);
    }
    this.#length += isScalar(node) ? (node.source?.length ?? 0) : 0;
    if (++this.#count > MAX_VALUES || this.#length > MAX_TEXT_LENGTH) {
      const limits = `${MAX_VALUES} values or ${formatSize(MAX_TEXT_LENGTH)}`;
      fail(near, `with its aliases, the file holds more than ${limits}. Use fewer.`);
    }
    if (isAlias(node)) {
      const target =
        this.targets.get(node) ??
        fail(near, 'a leading * refers to an anchor that is not set. Put the value in quotes.');
      return this.build(target, near, depth);
    }
    if (isMap(node)) return this.#map(node, near, depth);
    if (isSeq(node)) {
      const items = node.items.map((item) => this.build(item, this.#at(item, near), depth + 1));
      return { kind: 'list', items, source: near };
    }
    return isScalar(node) ? scalar(node, this.#at(node, near)) : { kind: 'blank', source: near };
  }

  #map(node: YAMLMap, source: FileSource, depth: number): YamlMap {
    const children = new Map<string, YamlTree>();
    const inherited: YamlTree[] = [];
    for (const { key, value } of node.items) {
      const at = this.#at(key, source);
      if (!isScalar(key)) fail(at, 'a key must be plain text. Put it in quotes.');
      const name = key.source ?? '';
      const child = this.build(value, at, depth + 1);
      if (name === '<<' && key.type === 'PLAIN') {
        inherited.push(...(child.kind === 'list' ? child.items : [child]));
      } else if (children.has(name)) {
        fail(at, `the key '${name}' appears twice in its map. Remove one.`);
      } else {
        children.set(name, child);
      }
    }
    for (const base of inherited) {
      if (base.kind !== 'map') fail(source, '<< can merge only maps. Point it at one.');
      for (const [name, child] of base.children) if (!children.has(name)) children.set(name, child);
    }
    return { kind: 'map', children, source };
  }

  #at(node: unknown, otherwise: FileSource): FileSource {
    const start = (node as Scalar | null)?.range?.[0];
    return start === undefined ? otherwise : this.sourceAt(start);
  }
}

// In one pass: the parser's own `resolve` walks the whole document for each alias.
function aliasTargets(document: Document): Map<Alias, Node | undefined> {
  const anchors = new Map<string, Node>();
  const targets = new Map<Alias, Node | undefined>();
  visit(document, {
    Node(_, node) {
      if (isAlias(node)) targets.set(node, anchors.get(node.source));
      else if (node.anchor) anchors.set(node.anchor, node);
    },
  });
  return targets;
}

function scalar(node: Scalar, source: FileSource): YamlTree {
  // `source` is the text as written, where `value` has already turned 007 into 7.
  const text = node.source ?? '';
  // Pasted from a web page, `key: value` looks right, but YAML reads it as one text.
  if (node.type === 'PLAIN' && /^[\w.-]+:\u00a0/.test(text)) {
    fail(source, 'a no-break space follows the colon. Use a plain space, or quote the value.');
  }
  if (node.value === null) return { kind: text === '' ? 'blank' : 'null', source };
  const isQuoted = node.type !== 'PLAIN' || node.tag === 'tag:yaml.org,2002:str';
  return { kind: 'scalar', text, isQuoted, source };
}

function fail({ file, line }: FileSource, problem: string): never {
  throw new ConfigFileError(file, line, problem);
}
