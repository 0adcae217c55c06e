import { Global, Module } from '@nestjs/common';
import { MessageTranslator } from 'nestjs-rookery/core';
import { TranslatorPort } from './translator-port.js';

/** Global even under `isGlobal: false`, since core must see the port to translate errors. */
@Global()
@Module({
  providers: [TranslatorPort, { provide: MessageTranslator, useExisting: TranslatorPort }],
  exports: [TranslatorPort, MessageTranslator],
})
export class TranslatorPortModule {}
