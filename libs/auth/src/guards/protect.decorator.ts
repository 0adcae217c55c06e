import { UseGuards, type Type } from '@nestjs/common';
import { GUARDS_METADATA } from '#core';
import { toNode, type Guard, type GuardEntry } from './guard.js';
import { ProtectClassGuard, ProtectMethodGuard } from './protect.guard.js';
import { addRule } from './route-rules.js';

export type RouteDecorator = ClassDecorator & MethodDecorator;

/** Guards a controller, resolver or gateway, or one method. Several run from the top down, the class's first. */
export function Protect(guard: GuardEntry): RouteDecorator;
export function Protect<Options>(
  guard: Type<Guard<Options>> | Guard<Options>,
  options: NoInfer<Options>,
): RouteDecorator;
export function Protect(guard: unknown, options?: unknown): RouteDecorator {
  const node = toNode('@Protect()', guard, options);
  return (target: object, name?: string | symbol, descriptor?: PropertyDescriptor) => {
    const holder = (descriptor?.value ?? target) as object;
    addRule(holder, node, descriptor === undefined);

    const nestGuard = descriptor ? ProtectMethodGuard : ProtectClassGuard;
    const present = (Reflect.getMetadata(GUARDS_METADATA, holder) ?? []) as unknown[];
    if (present.includes(nestGuard)) return;
    if (descriptor && name !== undefined) UseGuards(nestGuard)(target, name, descriptor);
    else UseGuards(nestGuard)(target as Type);
  };
}
