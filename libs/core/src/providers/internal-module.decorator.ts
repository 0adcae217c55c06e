const INTERNAL = Symbol('InternalModule');

/** Marks a module that the app did not choose, so that a list of its modules leaves it out. */
export function InternalModule(): (module: object) => void {
  return (module) => Reflect.defineMetadata(INTERNAL, true, module);
}

export function isInternalModule(module: object): boolean {
  return Reflect.hasOwnMetadata(INTERNAL, module);
}
