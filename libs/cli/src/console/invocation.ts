import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Abstract, INestApplicationContext } from '@nestjs/common';
import type { Configuration } from 'nestjs-rookery/config';
import type { BootedApp, BootPurpose } from '../app/boot-app.js';
import { CommandError } from '../errors.js';
import { findProjectRoot, loadProject } from '../project/load-project.js';
import type { Project } from '../project/project.js';
import type { CommandOutput } from './output.js';

export interface InvocationOptions {
  readonly directory: string;
  readonly app: INestApplicationContext | undefined;
  readonly signal: AbortSignal | undefined;
}

/** One run of `rookery`. It loads the project and boots the app only when a command asks. */
export class Invocation {
  readonly directory: string;
  readonly signal: AbortSignal | undefined;
  readonly #given: INestApplicationContext | undefined;
  #project: Promise<Project> | undefined;
  #booted: BootedApp | undefined;

  constructor(
    readonly output: CommandOutput,
    options: InvocationOptions,
  ) {
    this.directory = options.directory;
    this.signal = options.signal;
    this.#given = options.app;
  }

  project(): Promise<Project> {
    return (this.#project ??= loadProject(this.directory));
  }

  async hasApp(): Promise<boolean> {
    if (this.#given) return true;
    if (findProjectRoot(this.directory) === undefined) return false;
    const { root, app } = await this.project();
    return existsSync(join(root, app));
  }

  async app(purpose: BootPurpose = 'console'): Promise<INestApplicationContext> {
    if (this.#given) return this.#given;
    const { bootApp } = await import('../app/boot-app.js');
    this.#booted ??= await bootApp(await this.project(), purpose, this.output);
    return this.#booted.app;
  }

  /** A provider of the app, which the named module supplies. */
  async service<T>(token: Abstract<T>, module: string): Promise<T> {
    const app = await this.app();
    try {
      return app.get<T>(token, { strict: false });
    } catch {
      throw new CommandError(`This command needs ${module}, which the app does not import.`);
    }
  }

  /** The app's own, with its schema and the secrets that it names. */
  async configuration(): Promise<Configuration> {
    const { Configuration } = await import('nestjs-rookery/config');
    const { kernelConfiguration } = await import('../app/boot-app.js');
    const ofKernel = this.#given ? undefined : await kernelConfiguration(await this.project());
    return ofKernel ?? this.service<Configuration>(Configuration, 'ConfigModule');
  }

  async close(): Promise<void> {
    await this.#booted?.close();
  }
}
