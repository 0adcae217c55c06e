import {
  Inject,
  mixin,
  Optional,
  type ArgumentMetadata,
  type PipeTransform,
  type Type,
} from '@nestjs/common';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { OptionsError } from 'nestjs-rookery/core';
import { missingModule } from '#core';
import { InputPipe } from './input.pipe.js';

/** Checks a parameter by a Standard Schema, on Nest 11 too: `@Body(SchemaPipe(Review))`. */
export function SchemaPipe(schema: StandardSchemaV1): Type<PipeTransform<unknown, unknown>> {
  if (!('~standard' in Object(schema))) {
    throw new OptionsError('SchemaPipe()', 'it takes a Standard Schema, such as a zod schema.');
  }
  class Pipe implements PipeTransform<unknown, unknown> {
    private readonly input: InputPipe;

    constructor(@Optional() @Inject(InputPipe) input?: InputPipe) {
      if (!input) throw new OptionsError('SchemaPipe()', missingModule('it', 'ValidationModule'));
      this.input = input;
    }

    transform(value: unknown, metadata: ArgumentMetadata): Promise<unknown> {
      return this.input.check(value, { ...metadata, schema });
    }
  }
  return mixin(Pipe);
}
