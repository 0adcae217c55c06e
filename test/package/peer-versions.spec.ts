// These run the built package, which `npm test` builds first.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PEER_RANGES } from '../../libs/core/src/packages/peer-versions.js';
import { temporaryFolder } from '../support/folders.js';
import { root, run } from '../support/package.js';

const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** What loading a driver's package gives, in an app whose copy has this package.json. */
async function load(name, installed, { spec = name, at = 'libs/core/src' } = {}) {
  const core = `node_modules/nestjs-rookery/dist/${at}`;
  const app = temporaryFolder({
    'node_modules/nestjs-rookery/package.json': '{ "type": "module" }',
    [`node_modules/${name}/index.js`]: '',
    // Its `exports` hide the file.
    [`node_modules/${name}/package.json`]: JSON.stringify({
      name,
      exports: './index.js',
      ...installed,
    }),
    'main.mjs': `import { loadPeer } from './${core}/packages/load-peer.js';
      const loading = loadPeer('A driver', ['${spec}'], () => import('${name}'));
      console.log(await loading.then(() => 'loaded', (it) => it.code + ': ' + it.message));`,
  });
  cpSync(join(root, 'dist/libs/core/src'), join(app, core), { recursive: true });
  return (await run(process.execPath, ['main.mjs'], app)).trim();
}

it('accepts every version of an optional peer at install', () => {
  for (const name of Object.keys(manifest.peerDependenciesMeta)) {
    expect([name, manifest.peerDependencies[name]]).toEqual([name, '*']);
  }
});

it('lists each range in docs/compatibility.md', () => {
  const rows = readFileSync(join(root, 'docs/compatibility.md'), 'utf8').split('\n');
  for (const [name, [from, below]] of Object.entries(PEER_RANGES)) {
    const row = rows.find((it) => it.startsWith('|') && it.includes(`\`${name}\``));
    expect(row).toContain(below ? `\`>=${from} <${below}\`` : `\`>=${from}\``);
  }
});

it.each(['4.28.5', '7.0.0', '7.0.0-beta.1'])('names the range to ioredis %s', async (version) => {
  expect(await load('ioredis', { version })).toBe(
    `core.unsupported_version: A driver needs ioredis >=5.0.0 <7, but ${version} is installed. ` +
      'Run: npm install "ioredis@>=5.0.0 <7"',
  );
});

it('checks a scoped package that is named with a version', async () => {
  const name = '@electric-sql/pglite';
  expect(await load(name, { version: '0.3.15' }, { spec: `${name}@0.4` })).toContain(
    '>=0.4.3 <0.5',
  );
});

it.each([
  ['the lowest version', 'amqplib', { version: '0.10.0' }],
  [
    'a version that is higher by number, not as text',
    '@aws-sdk/client-s3',
    { version: '3.1050.0' },
  ],
  ['a package without a version', 'ioredis', {}],
  ['a fork under an alias', 'ioredis', { name: 'iovalkey', version: '0.3.3' }],
])('loads %s', async (_, name, installed) => {
  expect(await load(name, installed)).toBe('loaded');
});

it('does not judge a bundle by the packages beside it', async () => {
  expect(await load('ioredis', { version: '4.0.0' }, { at: 'bundle' })).toBe('loaded');
});
