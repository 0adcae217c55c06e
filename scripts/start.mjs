// Runs an entry point of the shop (`main` unless one is named), building what is out of date.
import { prepareShop, root } from './workspace.mjs';

prepareShop();
process.chdir(root);
process.setSourceMapsEnabled(true);
if (!process.env.APP_ENV && !process.env.NODE_ENV) process.env.APP_ENV = 'development';
await import(`../dist/apps/shop/src/${process.argv[2] ?? 'main'}.js`);
