import {
  Catch,
  Injectable,
  UseFilters,
  type ExceptionFilter,
  type OnModuleInit,
} from '@nestjs/common';
import { HttpAdapterHost, ModuleRef } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { findProvider, missingModule } from '#core';

/** Provided by HttpModule alone. */
@Injectable()
export class HttpModuleMark {}

// A filter for what is never thrown: Nest builds it with the controller, and no request pays for it.
@Catch(HttpModuleMark)
class ModuleCheck implements ExceptionFilter, OnModuleInit {
  constructor(
    private readonly module: ModuleRef,
    private readonly host: HttpAdapterHost,
  ) {}

  onModuleInit(): void {
    const servesHttp = Boolean(this.host.httpAdapter);
    if (!servesHttp || findProvider(this.module, HttpModuleMark)) return;
    const problem = missingModule('each of them', 'HttpModule');
    throw new OptionsError(
      "@UseMiddleware(), @Methods(), defineController() and @Route()'s parameter rules",
      problem,
    );
  }

  catch(error: unknown): never {
    throw error;
  }
}

/** Stops the boot of an app without HttpModule, in which a route's checks would be skipped. */
export const needsModule: (
  target: object,
  name?: string | symbol,
  descriptor?: PropertyDescriptor,
) => void = UseFilters(ModuleCheck);

/** For a result that is about to be sent as data, and so with the wrong status. */
export function notData(type: string): OptionsError {
  const fix = missingModule('It', 'HttpModule', 'and return it from the handler as it is');
  return new OptionsError(type, `it cannot be sent as JSON. ${fix}`);
}
