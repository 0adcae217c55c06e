import { Injectable } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { changeGlobalInterceptors, changeInterceptors } from '../../packages/nest-internals.js';
import { FRONT_ROUTER } from '../../ports/front-router.js';
import { AppRoutes } from '../routes/app-routes.js';
import { Replies } from './replies.js';
import { ResultInterceptor } from './result.interceptor.js';

const CLOSE = new ResultInterceptor(true, false);
const OPEN = new ResultInterceptor(false, true);
const CLOSE_AND_OPEN = new ResultInterceptor(true, true);

/**
 * Puts small interceptors around the app's own, so that those see a result's body and cannot lose its
 * status. A route without an interceptor of the app's gets none, and pays nothing.
 */
@Injectable()
export class ResultInterceptors {
  constructor(
    private readonly routes: AppRoutes,
    private readonly replies: Replies,
    private readonly application: ApplicationConfig,
  ) {}

  /** Call it after `useGlobalInterceptors()`, and before Nest builds the routes. */
  install(): void {
    if (this.replies.isIdle) return;
    // Nest runs request-scoped global interceptors between the other global ones and a controller's.
    const hasScoped = this.application.getGlobalRequestInterceptors().length > 0;
    changeGlobalInterceptors(this.application, (all) => [
      ...surround(all),
      ...(hasScoped ? [CLOSE] : []),
    ]);
    const routes = this.routes.list();
    for (const controller of new Set(routes.map((route) => route.controller))) {
      changeInterceptors(controller, (all) => {
        const opensScoped = hasScoped || all[0] === OPEN;
        return [...(opensScoped ? [OPEN] : []), ...surround(all)];
      });
    }
    for (const { handler } of routes) changeInterceptors(handler, surround);
  }
}

/** Outermost first. It may have ours already, from another app with the same controller. */
function surround(given: readonly object[]): object[] {
  const surrounded: object[] = [];
  for (const interceptor of given.filter((it) => !(it instanceof ResultInterceptor))) {
    if (!mayMap(interceptor)) surrounded.push(interceptor);
    else if (surrounded.at(-1) === OPEN)
      surrounded.splice(-1, 1, CLOSE_AND_OPEN, interceptor, OPEN);
    else surrounded.push(CLOSE, interceptor, OPEN);
  }
  return surrounded;
}

// Nest's CacheInterceptor, known by `trackBy`, must store a result whole: it would replay the body of
// a 404 as a 200.
function mayMap(interceptor: object): boolean {
  const members = Object(
    typeof interceptor === 'function' ? interceptor.prototype : interceptor,
  ) as object;
  return !(FRONT_ROUTER in members) && !('trackBy' in members);
}
