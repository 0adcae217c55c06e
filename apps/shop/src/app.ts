import type { OpenAPIObject } from '@nestjs/swagger';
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
      // In the order of a first visit. Groups that are not listed follow.
      edit: (document: OpenAPIObject) => {
        document.tags = ['Accounts', 'Catalog', 'Orders'].map((name) => ({ name }));
      },
      title: 'Rookery shop',
      description:
        'Register, sign in, list the products, order, attach a file, and read your mail. ' +
        'The examples work as they are.',
    },
  },
};
