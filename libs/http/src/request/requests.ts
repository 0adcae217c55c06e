import { Injectable } from '@nestjs/common';
import { Messages } from '#core';
import { HttpSettings } from '../http-settings.js';
import { HttpRequest, type RequestServices } from './http-request.js';

/** Gives each of the platform's requests one HttpRequest, since a body can be read only once. */
@Injectable()
export class Requests {
  readonly #made = new WeakMap<object, HttpRequest>();
  readonly #services: RequestServices;

  constructor({ proxies, rawBodyLimit }: HttpSettings, messages: Messages) {
    this.#services = { proxies, rawBodyLimit, messages };
  }

  of(platform: object): HttpRequest {
    const request = this.#made.get(platform) ?? new HttpRequest(platform, this.#services);
    this.#made.set(platform, request);
    return request;
  }
}
