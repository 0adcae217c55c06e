import { ApplicationConfig } from '@nestjs/core';
import { onBootFailure } from '../lifecycle/boot-failure.js';
import { changeGlobalInterceptors } from './nest-internals.js';

const CHANGED = 'This version of @nestjs/core has changed';

it('stops the boot if Nest does not signal that a provider is built', () => {
  const module = {
    providers: new Map([['a', {}]]),
    injectables: new Map(),
    controllers: new Map(),
  };
  expect(() => onBootFailure(new Map([['app', module]]), () => {})).toThrow(CHANGED);
});

it('stops the boot if Nest hands out a copy of its global interceptors', () => {
  class Copying extends ApplicationConfig {
    getGlobalInterceptors() {
      return [...super.getGlobalInterceptors()];
    }
  }
  expect(() => changeGlobalInterceptors(new Copying(), (all) => all)).toThrow(CHANGED);
});
