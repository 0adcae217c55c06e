import { ConfigFileError } from '../errors.js';
import type { ValueDefinition } from '../values/value.js';
import type { YamlTree } from './yaml-tree.js';

/** The variables that a file's `env:` section sets. A variable is text, a list or map included. */
export function envSection(section: YamlTree | undefined): ValueDefinition[] {
  if (!section || section.kind === 'blank' || section.kind === 'null') return [];
  if (section.kind !== 'map') fail(section, "env must hold 'NAME: value' lines.");
  return [...section.children].map(([name, node]) => ({
    name,
    text: node.kind === 'scalar' ? node.text : writeCollection(node),
    isQuoted: node.kind === 'scalar' && node.isQuoted,
    source: node.source,
  }));
}

function writeCollection(node: YamlTree): string {
  if (node.kind === 'list') return `[${node.items.map(writeItem).join(',')}]`;
  if (node.kind !== 'map') return '';
  const pairs = [...node.children].map(
    ([key, child]) => `${writeText(key, false, child)}=>${writeItem(child)}`,
  );
  return `[${pairs.join(',')}]`;
}

function writeItem(node: YamlTree): string {
  if (node.kind === 'scalar') return writeText(node.text, node.isQuoted, node);
  return writeCollection(node) || '""';
}

function writeText(text: string, isQuoted: boolean, node: YamlTree): string {
  if (!isQuoted && !/^$|^[\s{]|\s$|[,[\]"']|=>|::/.test(text)) return text;
  const quote = ['"', "'"].find((mark) => !text.includes(mark));
  if (quote && !text.endsWith('\\')) return quote + text + quote;
  return fail(
    node,
    "a variable's list or map cannot hold a text with both kinds of quote, or with a final " +
      'backslash. Move it out of the env section.',
  );
}

function fail({ source }: YamlTree, problem: string): never {
  throw new ConfigFileError(source.file, source.line, problem);
}
