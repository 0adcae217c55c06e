import { Module } from '@nestjs/common';
import { APP_PIPE } from '@nestjs/core';
import { RequestContext } from 'nestjs-rookery/core';
import { defineModule, Messages } from '#core';
import { InputPipe } from './pipe/input.pipe.js';
import { readSettings, VALIDATION_OPTIONS, type ValidationOptions } from './validation.options.js';

/** Checks every body, query and path parameter of the app. */
@Module({
  providers: [
    {
      provide: APP_PIPE,
      inject: [VALIDATION_OPTIONS, Messages, RequestContext],
      useFactory: (options: ValidationOptions, messages: Messages, context: RequestContext) =>
        new InputPipe(readSettings(options, messages), context),
    },
  ],
})
export class ValidationModule extends defineModule<ValidationOptions>({
  name: 'ValidationModule',
  optionsToken: VALIDATION_OPTIONS,
  section: 'validation',
}) {}
