import { Module, type DynamicModule } from '@nestjs/common';
import { APP_PIPE } from '@nestjs/core';
import { RequestContext } from 'nestjs-rookery/core';
import { defineModule } from '#core';
import { AppRules } from './app-rules.js';
import { ObjectValidator } from './objects/object-validator.js';
import { InputPipe } from './pipe/input.pipe.js';
import { VALIDATION_OPTIONS, type ValidationOptions } from './validation.options.js';

@Module({})
class ValidationFeatureModule {}

/** Checks every body, query and path parameter of the app, and provides its `ObjectValidator`. */
@Module({
  providers: [
    AppRules,
    { provide: ObjectValidator, inject: [AppRules], useFactory: (app: AppRules) => app.validator },
    {
      provide: APP_PIPE,
      inject: [AppRules, ObjectValidator, RequestContext],
      useFactory: (app: AppRules, validator: ObjectValidator, context: RequestContext) =>
        new InputPipe(app.settings, validator, context),
    },
  ],
  exports: [ObjectValidator],
})
export class ValidationModule extends defineModule<ValidationOptions>({
  name: 'ValidationModule',
  optionsToken: VALIDATION_OPTIONS,
  section: 'validation',
}) {
  /** Adds the classes that these validators have registered to the app's. Needs a global `forRoot`. */
  static forFeature(...validators: readonly ObjectValidator[]): DynamicModule {
    const provider = {
      provide: Symbol('included validators'),
      inject: [ObjectValidator],
      useFactory: (app: ObjectValidator) => app.include(...validators),
    };
    return { module: ValidationFeatureModule, providers: [provider] };
  }
}
