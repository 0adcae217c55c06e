/** @type {import('nestjs-rookery/cli').RookeryConfig} */
export default {
  architecture: 'layered',
  sourceRoot: 'src',
  app: 'dist/app.js',
  validateOnBuild: true,
};
