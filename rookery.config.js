/** @type {import('nestjs-rookery/cli').RookeryConfig} */
export default {
  architecture: 'layered',
  sourceRoot: 'apps/shop/src',
  app: 'dist/apps/shop/src/app.js',
  folders: {
    translations: ['../translations', '../translations/storefront'],
    storage: ['../../../var/files'],
    tests: ['../test', '../../../test'],
  },
};
