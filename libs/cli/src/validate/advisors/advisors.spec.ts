import { execFileSync } from 'node:child_process';
import { project, validate } from '../../../test/project.js';

describe('advice/missing-test', () => {
  const domain = 'src/domains/orders';
  const code = {
    [`${domain}/controllers/orders.ts`]: `import { Controller } from '@nestjs/common'; @Controller('api/orders') export class Orders {}`,
    [`${domain}/use-cases/place.ts`]: `import { UseCase } from 'nestjs-rookery/domain'; @UseCase() export class Place {}`,
    [`${domain}/commands/export.ts`]: `import { AsCommand } from 'nestjs-rookery/cli'; @AsCommand({ name: 'orders:export' }) export class Export {}`,
    [`${domain}/services/prices.ts`]: 'export class Prices {}',
    [`${domain}/index.ts`]: `export * from './use-cases/place.js';`,
  };

  it('names each controller, use case and command without one, and exits with 0', async () => {
    const tests = {
      'test/other.spec.ts': `import '../src/domains/orders/index.js'; get('/api/orders-old');`,
    };
    const { advised, exitCode } = await validate({ ...code, ...tests }, '--strict');
    expect(advised).toEqual([
      `advice/missing-test ${domain}/commands/export.ts:1`,
      `advice/missing-test ${domain}/controllers/orders.ts:1`,
      `advice/missing-test ${domain}/use-cases/place.ts:1`,
    ]);
    expect(exitCode).toBe(0);
  });

  it.each([
    ["export default { http: { port: 80, prefix: 'shop' } };", '/shop/api/orders/1', true],
    [
      "export default { http: { prefix: process.env.PREFIX ?? '/shop/' } };",
      '/shop/api/orders',
      true,
    ],
    ["const START = 'a/b'; export default { http: { prefix: START } };", '/a/b/api/orders', true],
    ["const prefix = 'shop'; export default { http: { prefix } };", '/shop/api/orders', true],
    ["declare const app: any; app.setGlobalPrefix('shop');", '/shop/v1/api/orders?a', true],
    ["export default { http: { prefix: 'shop' } };", '/shopping/api/orders', false],
    ['export default {};', '/shop/api/orders', false],
  ])('with %s, takes a request of %s for a test: %s', async (app, path, counts) => {
    const files = { ...code, 'src/app.ts': app, 'test/a.spec.ts': `get('${path}');` };
    expect((await validate(files)).advised.join().includes('controllers/')).toBe(!counts);
  });

  it('accepts a test beside the file', async () => {
    const tests = [
      'controllers/orders.e2e-spec.ts',
      'use-cases/place.spec.ts',
      'commands/export.test.ts',
    ];
    const files = Object.fromEntries(tests.map((path) => [`${domain}/${path}`, '']));
    expect((await validate({ ...code, ...files })).advised).toEqual([]);
  });

  it('accepts a test that imports the class, requests its path or runs its name', async () => {
    const test = `import { Place } from '../src/domains/orders/index.js';
      get(\`/api/orders/\${id}\`); runCommand(app, 'orders:export --all');`;
    expect((await validate({ ...code, 'test/orders.ts': test })).advised).toEqual([]);
  });
});

describe('advice/committed-secret', () => {
  it('names the place of each secret, never its value, and exits with 0', async () => {
    const { advised, exitCode, output } = await validate({
      '.env':
        'PORT=3000\nDB_PASSWORD=hunter2\nDATABASE_URL=postgres://app:hunter2@db/app\nSTRIPE_KEY=hunter2hunter2hunter2',
      'config/config.yaml':
        'mailer:\n  apiKey: hunter2\n  header: Bearer hunter2\nauth:\n  previousSecrets:\n    - hunter2',
    });
    expect(advised.map((one) => one.split(' ')[1])).toEqual([
      ...['.env:2', '.env:3', '.env:4'],
      ...['config/config.yaml:2', 'config/config.yaml:3', 'config/config.yaml:6'],
    ]);
    expect(output).not.toContain('hunter2');
    expect(exitCode).toBe(0);
  });

  it('passes references, empty values, settings about secrets, and local files', async () => {
    const { advised } = await validate({
      '.env': 'DB_PASSWORD=\nSORT_KEY=name\nTOKEN_TTL=5m\nURL=postgres://app:${PASSWORD}@db/app',
      '.env.example': 'DB_PASSWORD=change-me',
      '.env.local': 'DB_PASSWORD=hunter2',
      'config/config.yaml': 'pay:\n  auth: Bearer ${KEY:-sandbox}\n  secret: ${SECRET}',
      'config/config.local.yaml': 'secret: hunter2',
    });
    expect(advised).toEqual([]);
  });

  it('asks git which files are committed', async () => {
    const secret = 'APP_SECRET=hunter2';
    const { root, run } = project({
      'src/main.ts': '',
      '.gitignore': '.env',
      '.env': secret,
      '.env.local': secret,
    });
    execFileSync('git', ['init', '--quiet'], { cwd: root });
    expect((await run('validate --json')).json().advice).toMatchObject([{ file: '.env.local' }]);
  });
});
