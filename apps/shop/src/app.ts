import type { KernelOptions } from 'nestjs-rookery/kernel';
import { ShopModule } from './shop.module.js';

/** The shop, for the web process, the worker, the command line and tests alike. */
export const app: KernelOptions = {
  config: { directory: 'apps/shop' },
  module: (configuration) => ShopModule.for(configuration),
  http: {
    swagger: {
      path: '/api/docs',
      jsonPath: '/api/docs.json',
      routes: 'documented',
      title: 'Rookery shop',
      description:
        'Register, sign in, list the products, order, attach a file, and read your mail. ' +
        'The examples work as they are.',
    },
  },
};
