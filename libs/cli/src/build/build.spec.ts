import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { linkPackages, project } from '../../test/project.js';

function buildable(files, outDir = 'dist') {
  const compilerOptions = {
    module: 'nodenext',
    lib: ['es5'],
    types: [],
    skipLibCheck: true,
    rootDir: 'src',
    outDir,
  };
  const made = project({
    'tsconfig.json': JSON.stringify({ compilerOptions, files: ['src/app.ts'] }),
    'src/app.ts': 'export {};',
    ...files,
  });
  linkPackages(made.root);
  return made;
}

it('removes the output of sources that are gone, and leaves that of other tools', async () => {
  const { run, root } = buildable({
    'dist/tools/debug.controller.js': '',
    'dist/tools/debug.controller.js.map': '{ "sources": ["../../src/tools/debug.controller.ts"] }',
    'dist/old.d.ts': '',
    'dist/notes.txt': '',
    'dist/public/index.html': '',
    'dist/public/assets/index.js': '',
    'dist/worker.js': '',
    'dist/worker.js.map': '{ "sources": ["../worker/worker.ts"] }',
    'worker/worker.ts': '',
  });
  (await run('build')).assertSuccess().assertOutput('removed 3 stale files');
  expect(readdirSync(join(root, 'dist'))).toEqual([
    'app.js',
    'notes.txt',
    'public',
    'worker.js',
    'worker.js.map',
  ]);
  expect(existsSync(join(root, 'dist/public/assets/index.js'))).toBe(true);
});

it('removes nothing where the output goes among the sources', async () => {
  const { run, root } = buildable({ 'jest.config.js': '' }, '.');
  (await run('build')).assertSuccess();
  expect(readdirSync(root)).toEqual(expect.arrayContaining(['app.js', 'jest.config.js']));
});

it('builds a project whose Prisma config computes the place of its schema', async () => {
  const { run } = buildable({
    'prisma.config.ts': "export default { schema: join(folder, 'app.prisma') };",
  });
  (await run('build')).assertSuccess();
});

it('sums up advice in one line', async () => {
  const { run } = buildable({
    'config/config.yaml': 'a:\n  password: hunter2hunter2\nb:\n  password: hunter3hunter3\n',
  });
  const { stdout } = (await run('build --validate')).assertSuccess();
  expect(stdout).toBe("2 pieces of advice: see 'rookery validate'.\nBuilt the app.\n");
});

it('keeps the built app for --if-possible, where development dependencies are missing', async () => {
  const { run, root, read } = buildable({
    'package.json': '{ "devDependencies": { "not-installed": "1" } }',
    'dist/app.js': '// As deployed',
  });
  (await run('build --if-possible')).assertSuccess();
  expect(read('dist/app.js')).toBe('// As deployed');

  rmSync(join(root, 'dist/app.js'));
  (await run('build --if-possible')).assertSuccess().assertOutput('Built the app.');
});
