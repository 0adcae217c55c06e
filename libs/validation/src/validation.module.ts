import { Module, type DynamicModule } from '@nestjs/common';
import { APP_PIPE } from '@nestjs/core';
import { OptionsError, RequestContext } from 'nestjs-rookery/core';
import { defineModule, Gateways, missingModule } from '#core';
import { AppRules } from './app-rules.js';
import { ObjectValidator } from './objects/object-validator.js';
import { InputPipe } from './pipe/input.pipe.js';
import { RouteInputs } from './pipe/route-inputs.js';
import { VALIDATION_OPTIONS, type ValidationOptions } from './validation.options.js';

@Module({})
class ValidationFeatureModule {}

/** Checks every body, query and path parameter of the app, and provides its `ObjectValidator`. */
@Module({
  providers: [
    AppRules,
    { provide: ObjectValidator, inject: [AppRules], useFactory: (app: AppRules) => app.validator },
    {
      provide: InputPipe,
      inject: [AppRules, ObjectValidator, RequestContext, Gateways],
      useFactory: (
        app: AppRules,
        validator: ObjectValidator,
        context: RequestContext,
        gateways: Gateways,
      ) => {
        const pipe = new InputPipe(app.settings, validator, context);
        gateways.addGlobalPipe(pipe);
        return pipe;
      },
    },
    { provide: APP_PIPE, useExisting: InputPipe },
    RouteInputs,
  ],
  exports: [ObjectValidator, InputPipe],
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
      inject: [{ token: ObjectValidator, optional: true }],
      useFactory: (app?: ObjectValidator) => {
        if (app) return app.include(...validators);
        throw new OptionsError(
          'ValidationModule.forFeature()',
          missingModule('it', 'ValidationModule', 'and leave it global'),
        );
      },
    };
    return { module: ValidationFeatureModule, providers: [provider] };
  }
}
