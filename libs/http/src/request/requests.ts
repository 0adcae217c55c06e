import { Injectable } from '@nestjs/common';
import { Messages } from '#core';
import { HttpSettings } from '../http.settings.js';
import { HttpRequest, type RequestServices } from './http-request.js';

// Not a WeakMap: a value that refers to its key keeps it alive until a full collection.
const MADE = Symbol('HttpRequest');

/** Gives each of the platform's requests one HttpRequest, since a body can be read only once. */
@Injectable()
export class Requests {
  readonly #services: RequestServices;

  constructor({ proxies, rawBodyLimit }: HttpSettings, messages: Messages) {
    this.#services = { proxies, rawBodyLimit, messages };
  }

  of(platform: object): HttpRequest {
    const holder: { [MADE]?: HttpRequest } = platform;
    return (holder[MADE] ??= new HttpRequest(platform, this.#services));
  }
}
