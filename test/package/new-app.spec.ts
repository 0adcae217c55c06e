import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from 'nestjs-rookery/testing';
import { temporaryFolder } from '../support/folders.js';
import {
  cleanEnvironment,
  describeWithRegistry,
  packTarball,
  root,
  run,
} from '../support/package.js';

const LONG = 400_000;

describeWithRegistry('an app from rookery new', () => {
  let app;
  const rookery = (command) => run(join(app, 'node_modules/.bin/rookery'), command.split(' '), app);

  beforeAll(async () => {
    const tarball = await packTarball();
    const folder = temporaryFolder({ 'unpacked/.keep': '' });
    // The packed command and templates, on the checkout's dependencies: that saves a second install.
    await run('tar', ['-xzf', tarball, '-C', 'unpacked'], folder);
    await run('ln', ['-s', join(root, 'node_modules'), 'unpacked/node_modules'], folder);
    const command = [
      'unpacked/package/dist/libs/cli/src/bin.js',
      'new',
      'demo',
      '--rookery',
      tarball,
    ];
    await run(process.execPath, command, folder);

    app = join(folder, 'demo');
    const manifest = JSON.parse(readFileSync(join(app, 'package.json'), 'utf8'));
    manifest.scripts.postinstall = 'rookery skills install';
    writeFileSync(join(app, 'package.json'), JSON.stringify(manifest));
    await run('npm', ['install'], app);
  }, LONG);

  it('has its skills from its own postinstall script', () => {
    expect(readFileSync(join(app, 'AGENTS.md'), 'utf8')).toContain('npx rookery validate');
    expect(readFileSync(join(app, '.claude/skills/rookery-cache/SKILL.md'), 'utf8')).toContain(
      'remember',
    );
  });

  it('keeps its secret out of git', async () => {
    await run('git', ['init', '--quiet'], app);
    const tracked = await run('git', ['ls-files', '--others', '--exclude-standard'], app);
    expect(tracked).toContain('config/config.yaml');
    expect(tracked).not.toMatch(/config\.local|node_modules/);
  });

  it(
    'passes its tests, the compiler and validate, with one of each generated',
    async () => {
      await rookery('make:domain orders');
      const parts = [
        'use-case place-order',
        'controller orders',
        'gateway payments',
        'guard owner',
        'repository order',
        'enum order-status',
        'command export',
      ];
      for (const part of parts) await rookery(`make:${part} --domain orders`);

      const [tests, report] = await Promise.all([
        run('npm', ['test', '--silent', '--', '--runInBand', '--json'], app),
        rookery('validate --strict --json'),
        run(join(app, 'node_modules/.bin/tsc'), ['--noEmit'], app),
      ]);
      expect(JSON.parse(tests)).toMatchObject({ success: true, numPassedTestSuites: 9 });
      expect(JSON.parse(report)).toMatchObject({ findings: [], advice: [] });
    },
    LONG,
  );

  it(
    'builds and starts with npm start, and runs what was generated',
    async () => {
      const options = { cwd: app, env: cleanEnvironment({ PORT: '0' }), detached: true };
      const server = spawn('npm', ['start'], options);
      const closed = once(server, 'close');
      let printed = '';
      for (const stream of [server.stdout, server.stderr])
        stream.on('data', (text) => (printed += text));
      try {
        await eventually(
          () => expect(server.exitCode !== null || /Listening/.test(printed)).toBe(true),
          '5m',
        );
        expect(printed).toMatch(/Listening on \S+ \(development\)/);
        const [url] = /http:\/\/127\.0\.0\.1:\d+/.exec(printed);
        expect(await (await fetch(`${url}/greetings/Ada`)).json()).toEqual({ text: 'Hello, Ada!' });
        expect(await (await fetch(`${url}/orders/7`)).json()).toEqual({ id: '7' });
      } finally {
        if (server.exitCode === null) process.kill(-server.pid, 'SIGTERM');
        await closed;
      }
      expect(await rookery('orders:export 7')).toBe('Done with 7.\n');
    },
    LONG,
  );

  it('starts further apps from the tarball that it came from', async () => {
    await rookery('new ../second');
    const [first, second] = [app, join(app, '../second')].map(
      (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).dependencies,
    );
    expect(second).toEqual(first);
  });
});
