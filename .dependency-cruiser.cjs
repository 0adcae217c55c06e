const capabilities =
  'mailer|auth|file|translate|integration|cache|domain|queue|validation|view|http';
const bindings = 'database|typeorm';
const resources = 'config|sql|redis';

// The parts of core, lowest first. docs/architecture.md says what each holds.
const core = [
  'errors',
  'values',
  'options',
  'packages',
  'providers',
  'folders',
  'time',
  'tracing',
  'unit',
  'context',
  'lifecycle',
  'events',
  'unit-of-work',
  'ports',
  'environment',
  'messages',
  'jobs',
  'problems',
  'swagger',
  'http',
  'transports',
  'filters',
  'runtime',
  'core.module',
  'module',
];
const coreHttp = ['adapter', 'request', 'response', 'routes', 'entry', 'results', 'cross-site'];
const coreTransports = ['connections', 'graphql', 'websockets'];

const forbid = (name, comment, from, to) => ({ name, comment, severity: 'error', from, to });

/**
 * Each of the folders in `parent` imports only those before it. A file with a folder's name, such as
 * `errors.ts`, counts as part of that folder. The other files in `parent` lie above all folders.
 */
function inOrder(name, parent, folders) {
  const inside = (names) => `^${parent}/(${names.join('|')})(/|\\.ts$)`;
  return [
    ...folders.map((folder, index) =>
      forbid(
        `${name}-order`,
        `${parent}/${folder} imports only the folders that are listed before it.`,
        { path: inside([folder]) },
        { path: `^${parent}/`, pathNot: inside(folders.slice(0, index + 1)) },
      ),
    ),
    forbid(
      `${name}-folders`,
      `A new folder in ${parent} needs a place in the order.`,
      {},
      { path: `^${parent}/[^/]+/`, pathNot: inside(folders) },
    ),
  ];
}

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
    ...inOrder('core', 'libs/core/src', core),
    ...inOrder('core-http', 'libs/core/src/http', coreHttp),
    ...inOrder('core-transports', 'libs/core/src/transports', coreTransports),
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
