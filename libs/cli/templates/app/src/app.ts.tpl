import type { KernelOptions } from 'nestjs-rookery/kernel';
import { AppModule } from './app.module.js';

/** The one description of the app, for the server, the tests and the `rookery` command. */
export default {
  module: AppModule,
  // Stored files, templates and translations are where rookery.config.js says.
  projectFolders: true,
  http: { swagger: { environments: ['development', 'testing'] } },
} satisfies KernelOptions;
