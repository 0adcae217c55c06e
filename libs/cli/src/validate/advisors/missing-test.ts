import type { ArchitectureRule } from '../../architecture/architecture.js';
import type { SourceClass } from '../../source/source.types.js';
import { kindOf } from '../rules/class-kinds.js';
import { exportOf } from '../rules/references.js';
import { globalPrefixes, withoutPrefixes } from './global-prefixes.js';

const TESTED_LAYERS = ['controllers', 'useCases', 'commands'];

export const missingTest: ArchitectureRule = {
  id: 'advice/missing-test',
  *check({ files, tests }) {
    const stems = new Set(tests.map(({ path }) => path.replace(/\.[\w-]+\.\w+$/, '')));
    const names = new Set(
      tests.flatMap(({ references }) => references.map((one) => `${one.module}#${exportOf(one)}`)),
    );
    const prefixes = globalPrefixes(files);
    const addresses = new Set(
      tests.flatMap(({ strings }) => strings.flatMap(({ text }) => addressesIn(text, prefixes))),
    );
    for (const { path, classes } of files) {
      const stem = path.replace(/\.\w+$/, '');
      for (const type of stems.has(stem) ? [] : classes) {
        const kind = kindOf(type);
        if (!kind || !TESTED_LAYERS.includes(kind.layer)) continue;
        if (names.has(`${path}#${type.name}`) || addresses.has(addressOf(type, kind.layer))) {
          continue;
        }
        const message = `${type.name} is ${kind.noun} that no test mentions.`;
        yield { file: path, line: type.line, message, fix: `Test it in ${stem}.spec.ts.` };
      }
    }
  },
};

/** How a test reaches a class without importing it: a controller's path, or a command's name. */
function addressOf({ decorators, memberDecorators }: SourceClass, layer: string): string {
  if (layer === 'useCases') return '';
  const [options] = decorators.find(({ callee }) =>
    ['Controller', 'AsCommand'].includes(callee?.name ?? ''),
  )?.arguments ?? [undefined];
  if (layer === 'commands') return options?.fields?.get('name')?.text ?? '';
  const firstRoute = memberDecorators.find(({ callee }) => callee?.module === '@nestjs/common');
  const path = (options?.fields?.get('path') ?? options ?? firstRoute?.arguments[0])?.text ?? '';
  return `/${path.replace(/^\//, '').replace(/\/?[:*{].*$|\/$/, '')}`;
}

/** `/a` and `/a/b` for `/a/b?c`; `name` for `name --option`. */
function addressesIn(text: string, prefixes: readonly string[]): string[] {
  const [word = ''] = text.slice(0, 500).split(/[\s?]/, 1);
  if (!word.startsWith('/')) return word ? [word] : [];
  return withoutPrefixes(word, prefixes).flatMap((path) => {
    const steps = path.split('/');
    return steps.slice(1).map((_, index) => steps.slice(0, index + 2).join('/'));
  });
}
