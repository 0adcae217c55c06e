import type { Server } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import type { INestApplication } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { ProblemFilter } from 'nestjs-rookery/core';
import type { BootPlan } from './boot/launcher.js';
import { drainServer } from './http/drain-server.js';
import { readHttpOptions, type HttpSettings } from './http/http-settings.js';
import { listen } from './http/listen.js';
import { applicationOptions, setUpHttp, type HttpSetUp } from './http/set-up-http.js';
import { Kernel } from './kernel.js';
import type { KernelOptions } from './kernel.options.js';

/** Serves the app over HTTP. */
export class HttpKernel extends Kernel<INestApplication> {
  readonly #http: HttpSettings;
  #setUp: HttpSetUp | undefined;

  constructor(options: KernelOptions) {
    super(options);
    this.#http = readHttpOptions(this.settings.read, options.http ?? {});
  }

  /** Listens on `HOST` and `PORT` until SIGTERM, SIGINT or `shutdown()`. Returns the exit code. */
  run(): Promise<number> {
    return this.serve(async () => {
      const url = await listen(this.app, this.#http, this.configuration, this.environment);
      const pages = Object.entries(this.#setUp?.addresses ?? {});
      return [
        `Listening on ${url} (${this.environment})`,
        ...pages.map(([name, path]) => `${name}: ${url}${path}`),
      ];
    });
  }

  /** The OpenAPI document, once booted. Undefined when Swagger is off. */
  getOpenApiDocument(): object | undefined {
    return this.#setUp?.document?.();
  }

  protected override async plan({ root }: BootPlan): Promise<BootPlan> {
    // In the root module, Nest registers it first and so asks the app's own filters before it.
    const filter = { provide: APP_FILTER, useClass: ProblemFilter };
    return {
      root: { ...root, providers: [...(root.providers ?? []), filter] },
      http: {
        adapter: await this.#http.options.adapter?.(),
        options: applicationOptions(this.#http),
      },
      configure: async (app) => {
        const isStopping = (): boolean => this.isTerminating;
        this.#setUp = await setUpHttp(app as INestApplication, this.#http, isStopping);
      },
    };
  }

  // Before Nest's own close, which destroys providers while their requests are still running.
  protected override async drain(): Promise<void> {
    const server = this.app.getHttpServer() as Server;
    if (!server.listening) return;
    await setTimeout(this.#http.shutdownDelayMs);
    if (await drainServer(server, this.settings.shutdownTimeoutMs)) return;
    this.logger.warn("Requests were still running after 'shutdownTimeout', and were cut off.");
  }
}
