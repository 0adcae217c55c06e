import type { SourceCall, SourceClass, SourceFile } from '../../source/source.types.js';
import { isExport } from './references.js';

export interface ClassKind {
  readonly layer: string;
  readonly noun: string;
  /** Whether the app's shell may have one too. */
  readonly fitsShell: boolean;
  /** Whether it is kept to its folder even where that folder is no layer. */
  readonly needsNoLayer?: boolean;
  /** By a decorator or a supertype. */
  readonly isMarked?: (type: SourceClass) => boolean;
  readonly suffix?: string;
}

const has = (decorators: readonly SourceCall[], module: string, ...names: string[]): boolean =>
  decorators.some(({ callee }) => isExport(callee, module, ...names));

const isA = (type: SourceClass, module: string, ...names: string[]): boolean =>
  type.supertypes.some((supertype) => isExport(supertype, module, ...names));

const KINDS: readonly ClassKind[] = [
  {
    layer: 'controllers',
    noun: 'a controller',
    fitsShell: true,
    isMarked: ({ decorators }) =>
      has(decorators, '@nestjs/common', 'Controller') ||
      has(decorators, '@nestjs/websockets', 'WebSocketGateway'),
  },
  {
    layer: 'commands',
    noun: 'a command',
    fitsShell: true,
    isMarked: ({ decorators }) => has(decorators, 'nestjs-rookery/cli', 'AsCommand'),
  },
  {
    layer: 'useCases',
    noun: 'a use case',
    fitsShell: false,
    isMarked: ({ decorators }) => has(decorators, 'nestjs-rookery/domain', 'UseCase'),
  },
  {
    layer: 'seeders',
    noun: 'a seeder',
    fitsShell: true,
    isMarked: ({ decorators }) =>
      has(decorators, 'nestjs-rookery/database', 'Seeder') ||
      has(decorators, 'nestjs-rookery/sql', 'Seeder'),
  },
  {
    layer: 'repositories',
    noun: 'a repository',
    fitsShell: false,
    isMarked: (type) => isA(type, 'nestjs-rookery/database', 'Repository'),
    suffix: 'Repository',
  },
  { layer: 'gateways', noun: 'a gateway', fitsShell: false, suffix: 'Gateway' },
  {
    layer: 'guards',
    noun: 'a guard',
    fitsShell: true,
    isMarked: (type) =>
      isA(type, 'nestjs-rookery/auth', 'Guard') || isA(type, '@nestjs/common', 'CanActivate'),
    suffix: 'Guard',
  },
  {
    layer: 'policies',
    noun: 'a policy',
    needsNoLayer: true,
    fitsShell: true,
    isMarked: (type) => isA(type, 'nestjs-rookery/auth', 'Policy'),
  },
  {
    layer: 'entities',
    noun: 'an entity, value or event',
    fitsShell: false,
    isMarked: (type) =>
      isA(type, 'nestjs-rookery/domain', 'Entity', 'AggregateRoot', 'ValueObject') ||
      has(type.decorators, 'nestjs-rookery/domain', 'DomainEvent'),
  },
  {
    layer: 'listeners',
    noun: 'a listener',
    fitsShell: true,
    isMarked: ({ memberDecorators }) =>
      has(memberDecorators, 'nestjs-rookery/domain', 'OnDomainEvent') ||
      has(memberDecorators, 'nestjs-rookery/queue', 'Consume') ||
      has(memberDecorators, 'nestjs-rookery/core', 'OnEvent'),
  },
  { layer: 'dto', noun: 'a DTO', fitsShell: true, suffix: 'Dto' },
];

/** A mark outweighs a name, and the name of an abstract class, which is a port, says nothing. */
export function kindOf(type: SourceClass): ClassKind | undefined {
  const byName = ({ suffix }: ClassKind) =>
    suffix && !type.isAbstract && type.name.endsWith(suffix);
  return KINDS.find(({ isMarked }) => isMarked?.(type)) ?? KINDS.find(byName);
}

const layers = new WeakMap<SourceFile, string | undefined>();

/** The layer of a file's folder; outside those, as in the shell, that of its first known class. */
export function layerOf(file: SourceFile): string | undefined {
  if (!layers.has(file)) {
    layers.set(file, file.layer ?? file.classes.map(kindOf).find(Boolean)?.layer);
  }
  return layers.get(file);
}
