import { prepareShop } from './workspace.mjs';

prepareShop();
