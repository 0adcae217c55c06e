import { Inject, Injectable, Optional, type OnApplicationBootstrap } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { MessageTranslator, OptionsError } from 'nestjs-rookery/core';
import { errorMessage } from '#core';
import { ObjectValidator } from './objects/object-validator.js';
import type { Rule, RuleClass } from './rules/rule.js';
import { VALIDATION_OPTIONS, type ValidationOptions } from './validation.options.js';
import { ValidationSettings } from './validation.settings.js';

/** The app's validator, joined to its translator and its providers. */
@Injectable()
export class AppRules implements OnApplicationBootstrap {
  readonly settings: ValidationSettings;
  readonly validator: ObjectValidator;

  constructor(
    @Inject(VALIDATION_OPTIONS) options: ValidationOptions,
    private readonly providers: ModuleRef,
    @Optional() @Inject(MessageTranslator) translator?: MessageTranslator,
  ) {
    const joined = {
      translator,
      resolveRule: (type: RuleClass) => this.#provided(type),
      ...options,
    };
    this.settings = new ValidationSettings('ValidationModule', joined);
    this.validator = new ObjectValidator(joined);
  }

  onApplicationBootstrap(): void {
    this.validator.verify();
  }

  #provided(type: RuleClass): Rule<never, never> {
    try {
      return this.providers.get(type, { strict: false });
    } catch (error) {
      throw new OptionsError(
        'ValidationModule',
        `the rule ${type.name} must be a singleton in the providers of a module. ` +
          errorMessage(error),
      );
    }
  }
}
