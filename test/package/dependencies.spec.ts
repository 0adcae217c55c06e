// These read the built package, which `npm test` builds first.
import { temporaryFolder } from '../support/folders.js';
import { root } from '../support/package.js';
import { ImportGraph } from './import-graph.js';

/** What every library may load. */
const GROUND = ['core', '@nestjs/common', '@nestjs/core', 'rxjs'];

/** All else that importing a library may load. The rest waits until it is used. */
const MAY_LOAD = {
  auth: ['@node-rs/argon2', 'cookie', 'lru-cache'],
  cache: ['redis', 'lru-cache'],
  config: ['yaml'],
  database: ['sql'],
  file: ['@fastify/busboy', 'file-type', 'yauzl'],
  // Of validator only the Luhn check, which keeps card numbers out of a form's old input.
  http: ['find-my-way', 'validator'],
  integration: ['undici'],
  kernel: ['config', 'yaml', 'helmet', 'path-to-regexp'],
  mailer: ['nodemailer'],
  testing: ['cookie'],
  translate: ['cookie', 'intl-messageformat', 'lru-cache'],
  typeorm: ['sql'],
  validation: ['validator'],
  view: ['eta'],
};

const EXCEPTIONS = [
  // Peers that Nest loads on our behalf: its default platform, and what decorators rest on.
  '@nestjs/platform-express',
  'reflect-metadata',
  // Only looked for, since Nest needs it for Swagger UI on Fastify.
  '@fastify/static',
];

const without = (names, others) => names.filter((name) => !others.includes(name));

function mismatches(graph) {
  const { dependencies, peerDependencies } = graph.manifest;
  const declared = Object.keys({ ...dependencies, ...peerDependencies });
  const used = [...new Set([...graph.usedAtRunTime(), ...graph.usedByTypes()])];
  return {
    unused: without(declared, [...used, ...EXCEPTIONS]),
    undeclared: without(used, [...declared, ...EXCEPTIONS]),
  };
}

describe('the package', () => {
  const graph = new ImportGraph(root);

  it('uses every dependency and peer, and declares all that it uses', () => {
    expect(mismatches(graph)).toEqual({ unused: [], undeclared: [] });
  });

  it.each(graph.libraries)("imports %s without another library's dependencies", (library) => {
    expect(without(graph.loadedBy(library), [...GROUND, ...(MAY_LOAD[library] ?? [])])).toEqual([]);
  });
});

describe('a faulty package', () => {
  const entry = (name) => ({
    types: `./dist/libs/${name}/index.d.ts`,
    default: `./dist/libs/${name}/index.js`,
  });
  const graph = new ImportGraph(
    temporaryFolder({
      'package.json': JSON.stringify({
        name: 'kit',
        exports: { './mail': entry('mail'), './view': entry('view') },
        dependencies: { eta: '1', types: '1', forgotten: '1' },
        peerDependencies: { pg: '1', 'forgotten-peer': '1' },
      }),
      'dist/libs/mail/index.js': "export * from './send.js'; // import 'forgotten'",
      'dist/libs/mail/send.js': "import 'kit/view'; await import('@stray/eager/deep');",
      'dist/libs/mail/index.d.ts': "export type A = import('types').A;",
      'dist/libs/view/index.js': "import 'eta'; import 'node:fs'; const open = () => import('pg');",
      'dist/libs/view/index.d.ts': '',
    }),
  );

  it('is caught with what it does not use, and what it does not declare', () => {
    expect(mismatches(graph)).toEqual({
      unused: ['forgotten', 'forgotten-peer'],
      undeclared: ['@stray/eager'],
    });
  });

  it("is caught loading another library's dependency", () => {
    expect(graph.loadedBy('mail')).toEqual(['@stray/eager', 'eta', 'view']);
  });
});
