import {
  Inject,
  Injectable,
  UseInterceptors,
  type CallHandler,
  type NestInterceptor,
} from '@nestjs/common';
import type { Observable } from 'rxjs';
import { FRONT_ROUTER, type FrontStep } from '#core';
import type { PageLayout } from '../view.options.js';
import { Views } from '../views.js';

/** Swaps the layout for the pages of a controller or route. The route's wins. */
export function Layout(layout: PageLayout): ClassDecorator & MethodDecorator {
  @Injectable()
  class LayoutInterceptor implements NestInterceptor {
    constructor(@Inject(Views) private readonly views: Views) {}

    intercept(_context: unknown, next: CallHandler): Observable<unknown> {
      this.views.setLayout(layout);
      return next.handle();
    }

    [FRONT_ROUTER](): FrontStep {
      return () => {
        this.views.setLayout(layout);
        return false;
      };
    }
  }
  return UseInterceptors(LayoutInterceptor);
}
