const capabilities =
  'mailer|auth|file|translate|integration|cache|domain|queue|validation|view|http';
const bindings = 'database|typeorm';
const resources = 'config|sql|redis';

const forbid = (name, comment, from, to) => ({ name, comment, severity: 'error', from, to });

module.exports = {
  forbidden: [
    forbid('no-cycles', 'Files must not import each other in a circle.', {}, { circular: true }),
    forbid(
      'resolvable',
      'Every import must resolve, except the one that asks whether the app has a package.',
      {},
      { couldNotResolve: true, pathNot: '^@fastify/static$' },
    ),
    forbid(
      'ground',
      'core imports no other library.',
      { path: '^libs/core/' },
      { path: '^libs/', pathNot: '^libs/core/' },
    ),
    forbid(
      'resources',
      'A resource imports only core.',
      { path: `^libs/(${resources})/` },
      { path: '^libs/', pathNot: '^libs/(core|$1)/' },
    ),
    forbid(
      'bindings',
      'A binding imports only sql and core.',
      { path: `^libs/(${bindings})/` },
      { path: '^libs/', pathNot: '^libs/(core|sql|$1)/' },
    ),
    forbid(
      'capabilities',
      'A capability imports only core and the resources, never a capability or a binding.',
      { path: `^libs/(${capabilities})/` },
      { path: '^libs/', pathNot: `^libs/(core|${resources}|$1)/` },
    ),
    forbid(
      'connections-from-drivers',
      'A capability reaches sql and redis only from its drivers.',
      { path: `^libs/(${capabilities})/`, pathNot: '/drivers/' },
      { path: '^libs/(sql|redis)/' },
    ),
    forbid(
      'entry-points',
      'A library is imported through its entry point.',
      { path: '^libs/([^/]+)/' },
      { path: '^libs/', pathNot: '^libs/$1/|^libs/[^/]+/src/(index|internal)\\.ts$' },
    ),
    forbid(
      'apps-use-public-api',
      'An app imports libraries as a user would.',
      { path: '^apps/' },
      { path: '^libs/', pathNot: '^libs/[^/]+/src/index\\.ts$' },
    ),
    forbid(
      'libraries-stand-alone',
      'A library imports nothing from the apps or the tests.',
      { path: '^libs/' },
      { path: '^(apps|test)/' },
    ),
  ],
  options: {
    exclude: { path: '\\.spec\\.ts$|^(libs|apps)/[^/]+/test/|^apps/.*/generated/' },
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: {
      exportsFields: ['exports'],
      conditionNames: ['rookery-source', 'import', 'node', 'default', 'types'],
    },
  },
};
