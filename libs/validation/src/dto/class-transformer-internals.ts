import type * as ClassTransformer from 'class-transformer';
import { ChangedPackageError, loadPeer } from '#core';
import type { Class } from '../input/check-result.js';
import { DTO_FEATURE, DTO_PACKAGES } from './class-validator-internals.js';

type TypeFunction = (help: object) => unknown;

interface TransformerStorage {
  findTypeMetadata(
    type: Class,
    name: string,
  ): { reflectedType: unknown; typeFunction?: TypeFunction } | undefined;
  findExposeMetadata(type: Class, name: string): { options?: { name?: string } } | undefined;
  findTransformMetadatas(type: Class, name: string, direction: number): unknown[];
}

// Its index has no way to read decorators. @nestjs/mapped-types reads this file too.
// Node loads the package's first build, and a bundler may choose another.
const STORAGE_FILES: readonly (() => Promise<unknown>)[] = [
  // @ts-expect-error: the file has no types.
  () => import('class-transformer/cjs/storage.js'),
  // @ts-expect-error: the file has no types.
  () => import('class-transformer/esm5/storage.js'),
  // @ts-expect-error: the file has no types.
  () => import('class-transformer/esm2015/storage.js'),
];

export type Transformer = ReturnType<typeof adapt>;

export async function loadTransformer(): Promise<Transformer> {
  const library = await loadPeer(DTO_FEATURE, DTO_PACKAGES, () => import('class-transformer'));
  try {
    for (const load of STORAGE_FILES) {
      const file = (await load()) as { defaultMetadataStorage: TransformerStorage };
      const transformer = adapt(library, file.defaultMetadataStorage);
      if (readsDecorators(library, transformer)) return transformer;
    }
  } catch (error) {
    throw changed(error);
  }
  throw changed();
}

function adapt(library: typeof ClassTransformer, storage: TransformerStorage) {
  const inward = library.TransformationType.PLAIN_TO_CLASS;
  return {
    build: (type: unknown, plain: object): object =>
      library.plainToInstance(type as new () => object, plain),
    /** What `@Type()`, `@Expose()` and `@Transform()` say of one property. */
    describe: (type: Class, name: string) => {
      const typed = storage.findTypeMetadata(type, name);
      return {
        reflectedType: typed?.reflectedType,
        typeFunction: typed?.typeFunction,
        inputName: storage.findExposeMetadata(type, name)?.options?.name ?? name,
        hasTransform: storage.findTransformMetadatas(type, name, inward).length > 0,
      };
    },
  };
}

function readsDecorators(library: typeof ClassTransformer, transformer: Transformer): boolean {
  class Probe {
    item: unknown;
  }
  const decorators = [
    library.Type(() => Probe),
    library.Expose({ name: 'given' }),
    library.Transform(() => 1),
  ];
  for (const decorate of decorators) decorate(Probe.prototype, 'item');
  const { typeFunction, inputName, hasTransform } = transformer.describe(Probe, 'item');
  return typeFunction?.({}) === Probe && inputName === 'given' && hasTransform;
}

function changed(cause?: unknown): Error {
  return new ChangedPackageError('class-transformer', 'how it records decorators', cause);
}
