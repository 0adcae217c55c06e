import {
  Injectable,
  type CanActivate,
  type ExecutionContext,
  type OnModuleInit,
} from '@nestjs/common';
import { ApplicationConfig, ModuleRef } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { findProvider, FRONT_ROUTER, missingModule, type FrontGuard } from '#core';
import { AuthSettings } from '../auth.settings.js';
import { RouteProtection } from './route-protection.js';
import type { GuardLevel } from './route-rules.js';

// These only carry Nest's call over to RouteProtection. A route without guards has none of them.

@Injectable()
export class ProtectClassGuard implements CanActivate, FrontGuard, OnModuleInit {
  readonly [FRONT_ROUTER] = true;
  protected readonly level: GuardLevel = 'class';
  #protection: RouteProtection | undefined;

  constructor(private readonly module: ModuleRef) {}

  onModuleInit(): void {
    this.#findProtection();
  }

  canActivate(context: ExecutionContext): true | Promise<true> {
    return this.#findProtection().activate(this.level, context);
  }

  #findProtection(): RouteProtection {
    this.#protection ??= findProvider(this.module, RouteProtection);
    if (this.#protection) return this.#protection;
    throw new OptionsError('@Protect()', missingModule('it', 'AuthModule'));
  }
}

@Injectable()
export class ProtectMethodGuard extends ProtectClassGuard {
  protected override readonly level: GuardLevel = 'method';
}

/** Not an APP_GUARD, since it is registered only when there are global guards. */
@Injectable()
export class ProtectGlobalGuard implements CanActivate, FrontGuard {
  readonly [FRONT_ROUTER] = true;

  constructor(
    private readonly protection: RouteProtection,
    settings: AuthSettings,
    application: ApplicationConfig,
  ) {
    if (settings.global.length > 0) application.addGlobalGuard(this);
  }

  canActivate(context: ExecutionContext): true | Promise<true> {
    const type = context.getType<string>();
    // A resolver is reached over HTTP, so letting it pass would be a way round the guards.
    if (type === 'graphql' && this.protection.isPublic(context.getClass(), context.getHandler())) {
      return true;
    }
    // A gateway runs them by a guard on its class, since Nest 11 would not call this one.
    return type === 'rpc' || type === 'ws' ? true : this.protection.activate('global', context);
  }
}
