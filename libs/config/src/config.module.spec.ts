import { Inject, Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Config, ConfigModule, Configuration, loadConfig } from 'nestjs-rookery/config';
import { ConfigSource, Environment } from 'nestjs-rookery/core';
import { createTestApp } from 'nestjs-rookery/testing';
import { z } from 'zod';
import { defineModule } from '#core';
import { temporaryFolder } from '../../../test/support/folders.js';

const SMS_OPTIONS = Symbol('SmsModule options');

@Module({})
class SmsModule extends defineModule({
  name: 'SmsModule',
  optionsToken: SMS_OPTIONS,
  section: 'sms',
}) {}

const apps = [];
afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));

// Not a test app, which would replace the Environment that these tests look at.
async function boot(imports, providers = []) {
  @Module({ imports, providers })
  class App {}
  const app = await NestFactory.createApplicationContext(App, {
    logger: false,
    abortOnError: false,
  });
  apps.push(app);
  return app;
}

describe('ConfigModule', () => {
  it('boots with no options and reads the real environment', async () => {
    const app = await boot([ConfigModule.forRoot()]);
    expect(app.get(Configuration).variable('PATH')).toBe(process.env.PATH);
    expect(app.get(Configuration).directory).toBe(process.cwd());
  });

  it('boots by forRootAsync', async () => {
    const directory = temporaryFolder({ '.env': 'PORT=81' });
    const useFactory = async () => ({ directory, env: {} });
    const app = await boot([ConfigModule.forRootAsync({ useFactory })]);
    expect(app.get(Configuration).get('PORT')).toBe(81);
  });

  it("feeds core's Environment, in any import order, and leaves process.env alone", async () => {
    const before = { ...process.env };
    const directory = temporaryFolder({ '.env': 'APP_ENV=dev', '.env.dev': 'APP_NAME=007' });
    const app = await boot([SmsModule.forRoot(), ConfigModule.forRoot({ directory, env: {} })]);
    expect(app.get(Environment)).toMatchObject({ name: 'development', appName: '007' });
    expect(app.get(Environment).variable('PATH')).toBeUndefined();
    expect({ ...process.env }).toEqual(before);
  });

  it('keeps two apps in one process apart', async () => {
    const [first, second] = await Promise.all([
      boot([ConfigModule.forRoot({ directory: temporaryFolder({ '.env': 'A=1\nB=1' }), env: {} })]),
      boot([
        ConfigModule.forRoot({ directory: temporaryFolder({ '.env': 'A=2' }), env: { C: 'x' } }),
      ]),
    ]);
    expect(first.get(Configuration).values).toEqual({ A: 1, B: 1 });
    expect(second.get(Configuration).values).toEqual({ A: 2, C: 'x' });
  });

  it('gives a module its section, under the options given in code', async () => {
    const directory = temporaryFolder({
      'config/config.yaml': 'sms:\n  from: Shop\n  retries: 2\n  user: ${SMS_USER}\nother:\n  a: 1',
    });
    const app = await boot([
      ConfigModule.forRoot({ directory, env: { SMS_USER: '4711' } }),
      SmsModule.forRoot({ from: 'Code' }),
    ]);
    expect(app.get(SMS_OPTIONS)).toEqual({ from: 'Code', retries: 2, user: '4711' });
  });

  it('takes a configuration that was loaded beforehand', async () => {
    const configuration = loadConfig({ directory: temporaryFolder(), env: { APP_ENV: 'staging' } });
    const app = await boot([ConfigModule.forRoot({ configuration })]);
    expect(app.get(Configuration)).toBe(configuration);
    expect(app.get(ConfigSource)).toBe(configuration);
    expect(app.get(Environment).name).toBe('staging');
  });

  it('can be given another configuration in a test', async () => {
    @Injectable()
    class Prices {
      constructor(@Config('CURRENCY') readonly currency) {}
    }
    const directory = temporaryFolder({ '.env': 'CURRENCY=EUR' });
    const app = await createTestApp({
      imports: [ConfigModule.forRoot({ directory })],
      providers: [Prices],
      overrides: [[Configuration, loadConfig({ directory, env: { CURRENCY: 'CHF' } })]],
    });
    apps.push(app);
    expect(app.resolve(Prices).currency).toBe('CHF');
  });

  it('waits for an asynchronous schema', async () => {
    const schema = z.object({ PORT: z.number().refine(async (port) => port > 1024, 'is taken') });
    const directory = temporaryFolder();
    const withPort = (PORT) => boot([ConfigModule.forRoot({ directory, schema, env: { PORT } })]);
    expect((await withPort('8080')).get(Configuration).values).toEqual({ PORT: 8080 });
    await expect(withPort('80')).rejects.toThrow('is taken');
  });

  it('reports a wrong value even when the schema trips over its cast', async () => {
    const schema = z.object({ TO: z.preprocess((text) => text.split(','), z.array(z.email())) });
    const config = ConfigModule.forRoot({ directory: temporaryFolder(), env: { TO: '5' }, schema });
    await expect(boot([config])).rejects.toThrow("TO[0] (the environment) is '5': Invalid email");
  });

  it('stops the boot with the wrong values, not with the failure of what needs them', async () => {
    @Injectable()
    class Signer {
      constructor(@Inject(Environment) environment) {
        environment.appSecret();
      }
    }
    const directory = temporaryFolder({ '.env': 'APP_ENV=development\nPORT=80x' });
    const config = ConfigModule.forRoot({
      directory,
      env: {},
      schema: z.object({ PORT: z.number() }),
    });
    await expect(boot([SmsModule.forRoot(), config], [Signer])).rejects.toMatchObject({
      code: 'config.invalid',
    });
  });

  it.each([
    [{ folder: '.' }, "option 'folder' is not known"],
    [{ directory: 'no/such/folder' }, 'no/such/folder is not a directory'],
    [{ schema: {} }, "option 'schema' must be a Standard Schema"],
    [{ env: { PORT: 80 } }, "option 'env.PORT' must be text"],
    [{ secrets: [1] }, "option 'secrets' must be a list"],
    [{ configuration: {} }, "option 'configuration' must be what loadConfig() returns"],
    [{ configuration: loadConfig({ env: {} }), env: {} }, "option 'env' has no effect"],
  ])('refuses the options %j', async (options, message) => {
    await expect(boot([ConfigModule.forRoot(options)])).rejects.toThrow(message);
  });
});
