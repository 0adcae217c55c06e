import type { ModulesContainer } from '@nestjs/core';
import { checkSettlements, settlementOf } from '../packages/nest-internals.js';

/**
 * Calls back once if Nest fails to build a provider or a controller. Nest has no hook for that: it
 * rejects without handing out an app, so nobody could close what the other providers have opened.
 */
export function onBootFailure(modules: ModulesContainer, failed: () => void): void {
  // Taken now, so that a lazy module which fails to load is not mistaken for the app.
  const wrappers = [...modules.values()].flatMap((module) => [
    ...module.providers.values(),
    ...module.injectables.values(),
    ...module.controllers.values(),
  ]);
  checkSettlements(wrappers);
  const waiting = new Set(wrappers);
  let hasFailed = false;

  // Nest starts a module's controllers when its providers are built, so each success may start more.
  let isLookDue = false;
  const lookSoon = (): void => {
    if (isLookDue) return;
    isLookDue = true;
    setImmediate(look);
  };
  const look = (): void => {
    isLookDue = false;
    for (const wrapper of waiting) {
      const settlement = settlementOf(wrapper);
      if (!settlement) continue;
      waiting.delete(wrapper);
      void settlement.then((error: unknown) => {
        if (hasFailed) return;
        // The app may survive the failure of an instance that is built on demand.
        hasFailed = Boolean(error) && !wrapper.isTransient && wrapper.isDependencyTreeStatic();
        if (hasFailed) failed();
        else lookSoon();
      });
    }
  };
  lookSoon();
}
