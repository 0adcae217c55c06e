import type { Server } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import type { INestApplication } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { ProblemFilter } from 'nestjs-rookery/core';
import { CrossSiteModule } from '#core';
import type { BootPlan } from './boot/launcher.js';
import { readHttpKernelSettings, type HttpKernelSettings } from './http/http.settings.js';
import type { SwaggerDocument } from './http/http.options.js';
import { listen } from './http/listen.js';
import { OpenConnections } from './http/open-connections.js';
import { applicationOptions, setUpHttp, type HttpSetUp } from './http/set-up-http.js';
import { Kernel } from './kernel.js';
import type { KernelOptions } from './kernel.options.js';

/** Serves the app over HTTP. */
export class HttpKernel extends Kernel<INestApplication> {
  readonly #http: HttpKernelSettings;
  #setUp: HttpSetUp | undefined;
  #connections: OpenConnections | undefined;

  constructor(options: KernelOptions) {
    super(options);
    this.#http = readHttpKernelSettings(this.kernelSettings.read, options.http ?? {});
  }

  /** Listens on `HOST` and `PORT` until SIGTERM, SIGINT or `shutdown()`. Returns the exit code. */
  run(): Promise<number> {
    return this.serve(async () => {
      const url = await listen(this.app, this.#http, this.configuration, this.environment);
      const pages = Object.entries(this.#setUp?.addresses ?? {});
      return [
        `Listening on ${url} (${this.environment})`,
        ...pages.flatMap(([name, path]) => (path ? `${name}: ${url}${path}` : [])),
      ];
    });
  }

  /** The OpenAPI document, once booted. Undefined when Swagger is off. */
  getOpenApiDocument(): SwaggerDocument | undefined {
    return this.#setUp?.document?.();
  }

  /** @internal */
  protected override async planBoot({ root }: BootPlan): Promise<BootPlan> {
    // In the root module, Nest registers it first and so asks the app's own filters before it.
    const filter = { provide: APP_FILTER, useClass: ProblemFilter };
    return {
      root: {
        ...root,
        imports: [...(root.imports ?? []), CrossSiteModule],
        providers: [...(root.providers ?? []), filter],
      },
      http: {
        adapter: await this.#http.options.adapter?.(),
        options: applicationOptions(this.#http),
      },
      configure: async (built) => {
        const app = built as INestApplication;
        this.#connections = new OpenConnections(app.getHttpServer() as Server);
        this.#setUp = await setUpHttp(app, this.#http, () => this.isTerminating);
      },
    };
  }

  /** Lets running requests finish. Nest's own close would destroy their providers first. */
  protected override async drain(): Promise<void> {
    const server = this.app.getHttpServer() as Server;
    if (!server.listening) return;
    await setTimeout(this.#http.shutdownDelayMs);
    if (await this.#connections?.drain(this.kernelSettings.shutdownTimeoutMs)) return;
    this.logger.warn("Requests were still running after 'shutdownTimeout', and were cut off.");
  }
}
