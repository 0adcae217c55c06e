import { validate } from '../../../test/project.js';

const orders = 'src/domains/orders';
const stock = 'src/domains/stock';
const repository = {
  [`${orders}/repositories/order.repository.ts`]: 'export class OrderRepository {}',
};
const controller = `${orders}/controllers/orders.controller.ts`;
const path = '../repositories/order.repository.js';

describe('layers/forbidden-import', () => {
  it('lets a controller reach a repository through a use case', async () => {
    const { found, exitCode } = await validate({
      ...repository,
      [`${orders}/use-cases/list.ts`]: `import { OrderRepository } from '${path}'; export class List {}`,
      [controller]: `import { List } from '../use-cases/list.js';`,
    });
    expect({ found, exitCode }).toEqual({ found: [], exitCode: 0 });
  });

  it("lets an entity import an app's own rules from a folder called policies", async () => {
    const { found } = await validate({
      [`${orders}/policies/discount.policy.ts`]: 'export class DiscountPolicy {}',
      [`${orders}/entities/order.ts`]:
        "import { DiscountPolicy } from '../policies/discount.policy.js';",
    });
    expect(found).toEqual([]);
  });

  it.each([
    ['a named import', `import { OrderRepository } from '${path}';`],
    ['a renamed import', `import { OrderRepository as Rows } from '${path}';`],
    ['a type import', `import type { OrderRepository } from '${path}';`],
    ['an import type', `let rows: import('${path}').OrderRepository;`],
    ['an import without an ending', `import '../repositories/order.repository';`],
    ['a re-export', `export * from '${path}';`],
    ['require', `const rows = require('${path}');`],
    ['import = require', `import rows = require('${path}');`],
    ['a dynamic import', `async function load() { await import(\`${path}\`); }`],
    ['a specifier in a constant', `const from = '${path}'; void import(from);`],
    [
      'createRequire',
      `import { createRequire } from 'module'; const load = createRequire(''); load('${path}');`,
    ],
    [
      'a tsconfig path',
      `import { OrderRepository } from '@orders/repositories/order.repository.js';`,
    ],
    [
      'a package.json import',
      `import { OrderRepository } from '#orders/repositories/order.repository.js';`,
    ],
    ['a barrel that renames', `import { Rows } from '../named.js';`],
    ['two barrels of stars', `import { OrderRepository } from '../outer.js';`],
    ['a namespace of a barrel', `import * as all from '../outer.js'; new all.OrderRepository();`],
    ['a default export', `import Rows from '../default.js';`],
  ])('finds a repository behind %s', async (_, code) => {
    const { found, exitCode } = await validate({
      ...repository,
      'package.json': '{ "imports": { "#orders/*": "./src/domains/orders/*" } }',
      'tsconfig.json':
        '{ /* note */ "compilerOptions": { "paths": { "@orders/*": ["./src/domains/orders/*"] } } }',
      [`${orders}/named.ts`]: `export { OrderRepository as Rows } from './repositories/order.repository.js';`,
      [`${orders}/inner.ts`]: `export * from './repositories/order.repository.js';`,
      [`${orders}/outer.ts`]: `export * from './inner.js';`,
      [`${orders}/default.ts`]: `import { Rows } from './named.js'; export default Rows;`,
      [controller]: `// The second line.\n${code}`,
    });
    expect(found).toEqual([`layers/forbidden-import ${controller}:2`]);
    expect(exitCode).toBe(1);
  });

  it("takes neither comments, strings nor a barrel's other exports for an import", async () => {
    const { found } = await validate({
      ...repository,
      [`${orders}/all.ts`]: `export * from './repositories/order.repository.js'; export const LIMIT = 1;`,
      [controller]: `
        // import { OrderRepository } from '${path}';
        /** {@link import('${path}')} */
        import { LIMIT } from '../all.js';
        const text = "require('${path}')";
        function load(require) { return require('${path}'); }`,
    });
    expect(found).toEqual([]);
  });

  it('holds commands, and controllers in the shell, to the same rule', async () => {
    const { found } = await validate({
      [`${orders}/gateways/pay.gateway.ts`]: 'export class PayGateway {}',
      [`${orders}/commands/pay.ts`]: `import '../gateways/pay.gateway.js';`,
      'src/home.ts': `import { Controller } from '@nestjs/common';
        import { PayGateway } from './domains/orders/gateways/pay.gateway.js';
        @Controller() class Home {}`,
    });
    expect(found).toEqual([
      `layers/forbidden-import ${orders}/commands/pay.ts:1`,
      'layers/forbidden-import src/home.ts:2',
    ]);
  });

  it('lets entities import entities, and no other layer', async () => {
    const { found } = await validate({
      [`${orders}/entities/line.ts`]: 'export interface Line {}',
      [`${orders}/dto/order.ts`]: 'export interface Shape {}',
      [`${orders}/entities/order.ts`]: `import type { Line } from './line.js';\nimport type { Shape } from '../dto/order.js';`,
    });
    expect(found).toEqual([`layers/forbidden-import ${orders}/entities/order.ts:2`]);
  });
});

describe('layers/private-import', () => {
  const other = {
    [`${stock}/use-cases/reserve.ts`]: 'export class Reserve {}',
    [`${stock}/use-cases/index.ts`]: `export * from './reserve.js';`,
    [`${stock}/index.ts`]: `export { Reserve } from './use-cases/reserve.js';`,
    'src/leak.ts': `export { Reserve } from './domains/stock/use-cases/reserve.js';`,
  };
  const importing = (from) =>
    validate({ ...other, [`${orders}/use-cases/place.ts`]: `import { Reserve } from '${from}';` });

  it.each(['../../stock/index.js', '../../stock'])('allows %s', async (from) => {
    expect((await importing(from)).found).toEqual([]);
  });

  it.each([
    '../../stock/use-cases/reserve.js',
    '../../stock/use-cases/index.js',
    '../../../leak.js',
  ])('refuses %s, and names the index', async (from) => {
    const { found, report } = await importing(from);
    expect(found).toEqual([`layers/private-import ${orders}/use-cases/place.ts:1`]);
    expect(report.findings[0].fix).toContain(`${stock}/index.ts`);
  });
});

describe('layers/cycle', () => {
  it('reports each circle of files once, with its path', async () => {
    const { found, report } = await validate({
      'src/a.ts': `\nimport './b.js';`,
      'src/b.ts': `export * from './c.js';`,
      'src/c.ts': `void import('./a.js'); export * from './b.js';`,
      'src/self.ts': `import './self.js';`,
    });
    expect(found).toEqual(['layers/cycle src/a.ts:2', 'layers/cycle src/self.ts:1']);
    expect(report.findings[0].message).toContain('src/a.ts → src/b.ts → src/c.ts → src/a.ts');
  });

  it('accepts a diamond, and files that share only types', async () => {
    const { found } = await validate({
      'src/a.ts': `import './b.js'; import './c.js';`,
      'src/b.ts': `import './d.js';`,
      'src/c.ts': `import './d.js';`,
      'src/d.ts': `import type { A } from './a.js';`,
    });
    expect(found).toEqual([]);
  });

  it('finds domains that need each other although no files do', async () => {
    const { found, report } = await validate({
      [`${orders}/index.ts`]: 'export const a = 1;',
      [`${stock}/index.ts`]: 'export const b = 1;',
      [`${orders}/services/one.ts`]: `import { b } from '../../stock/index.js';`,
      [`${stock}/services/two.ts`]: `import { a } from '../../orders/index.js';`,
    });
    expect(found).toEqual([`layers/cycle ${orders}/services/one.ts:1`]);
    expect(report.findings[0].message).toContain('orders → stock → orders');
  });
});

describe('layers/class-folder', () => {
  const kinds = [
    ['controllers', `import { Controller as Routes } from '@nestjs/common'; @Routes() class A {}`],
    ['use-cases', `import * as domain from 'nestjs-rookery/domain'; @domain.UseCase() class A {}`],
    ['commands', `import { AsCommand } from 'nestjs-rookery/cli'; @AsCommand({}) class A {}`],
    [
      'repositories',
      `import { Repository } from 'nestjs-rookery/database'; class A extends Repository(C, 'a') {}`,
    ],
    ['repositories', 'class OrderRepository {}'],
    ['gateways', 'class PayGateway {}'],
    [
      'guards',
      `import type { CanActivate } from '@nestjs/common'; class A implements CanActivate {}`,
    ],
    ['policies', `import { Policy } from 'nestjs-rookery/auth'; class A extends Policy {}`],
    ['seeders', `import { Seeder } from 'nestjs-rookery/database'; @Seeder() class A {}`],
    [
      'entities',
      `import { Entity } from 'nestjs-rookery/domain'; class A extends Entity<string> {}`,
    ],
    ['listeners', `import { Consume } from 'nestjs-rookery/queue'; class A { @Consume(q) b() {} }`],
    ['dto', 'class OrderDto {}'],
  ];

  it.each(kinds)('keeps to %s: %s', async (folder, code) => {
    const { found, report } = await validate({
      [`${orders}/${folder}/deeper/right.ts`]: code,
      [`${orders}/services/wrong.ts`]: code,
    });
    expect(found).toEqual([`layers/class-folder ${orders}/services/wrong.ts:1`]);
    expect(report.findings[0].fix).toBe(`Move it to ${orders}/${folder}/.`);
  });

  it('lets the shell have a controller, but no use case', async () => {
    const { found } = await validate({ 'src/a.ts': kinds[0][1], 'src/b.ts': kinds[1][1] });
    expect(found).toEqual(['layers/class-folder src/b.ts:1']);
  });

  it("is not misled by another package's decorator, or an abstract port", async () => {
    const { found } = await validate({
      [`${orders}/entities/a.ts`]: `import { Controller } from 'games';
        @Controller() class Pad {}
        abstract class OrderRepository {}`,
    });
    expect(found).toEqual([]);
  });
});
