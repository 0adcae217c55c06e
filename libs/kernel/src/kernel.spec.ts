import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { Inject, Injectable, Logger } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { ConfigModule, Configuration } from 'nestjs-rookery/config';
import { Environment, HealthChecks, OnEvent, RequestContext } from 'nestjs-rookery/core';
import {
  ConsoleKernel,
  Kernel,
  KernelBooted,
  KernelTerminating,
  WorkerKernel,
} from 'nestjs-rookery/kernel';
import { eventually } from 'nestjs-rookery/testing';
import { kernelOf, moduleOf, SECRET } from '../test/kernels.js';

afterEach(() => jest.restoreAllMocks());

describe('the environment', () => {
  it.each([
    [{ APP_ENV: 'dev' }, 'development', true],
    [{ APP_ENV: 'development', APP_DEBUG: 'false' }, 'development', false],
    [{ APP_ENV: 'staging', APP_DEBUG: 'true' }, 'staging', false],
    [{ APP_ENV: undefined, NODE_ENV: 'test' }, 'testing', false],
    [{ APP_ENV: undefined }, 'production', false],
  ])('reads %j as %s with debug %s', async (env, environment, debug) => {
    const { kernel } = kernelOf(WorkerKernel, { env: { APP_SECRET: SECRET, ...env } });
    const app = await kernel.boot();
    expect([kernel.environment, kernel.debug]).toEqual([environment, debug]);
    expect([app.get('kernel.environment'), app.get('kernel.debug')]).toEqual([environment, debug]);
    for (const token of ['kernel', Kernel, WorkerKernel]) expect(app.get(token)).toBe(kernel);
  });

  it.each([
    [{ APP_ENV: 'production' }, /APP_SECRET is not set/],
    [{ APP_ENV: 'prodution' }, /'prodution'.*production, staging/],
    [{ APP_DEBUG: 'maybe' }, /APP_DEBUG must be true or false/],
  ])('exits with 1 and the fix for %j', async (env, message) => {
    const { kernel, logs } = kernelOf(ConsoleKernel, { env });
    expect(await kernel.run()).toBe(1);
    expect(logs).toEqual([expect.stringMatching(message)]);
  });

  it('generates the secret once in development', async () => {
    const { kernel, directory } = kernelOf(WorkerKernel, { env: { APP_ENV: 'development' } });
    const secret = (await kernel.boot()).get(Environment).appSecret().reveal();
    expect(readFileSync(join(directory, 'app-secret'), 'utf8').trim()).toBe(secret);
  });

  it('chooses the root module from the loaded configuration', async () => {
    const { kernel } = kernelOf(WorkerKernel, {
      files: { '.env': 'FLAVOUR=plum' },
      module: (config) =>
        moduleOf({ providers: [{ provide: 'flavour', useValue: config.get('FLAVOUR') }] }),
    });
    const app = await kernel.boot();
    expect(app.get('flavour')).toBe('plum');
    expect(app.get(Configuration)).toBe(kernel.configuration);
  });

  it('refuses wrong options and a second ConfigModule', async () => {
    expect(() => new WorkerKernel({})).toThrow(/'module' is missing/);
    expect(() => kernelOf(WorkerKernel, { modul: 1 })).toThrow(/'modul' is not known/);
    const { kernel } = kernelOf(WorkerKernel, { app: { imports: [ConfigModule.forRoot()] } });
    await expect(kernel.boot()).rejects.toThrow(/Move its options to 'config'/);
  });
});

describe('definitions', () => {
  const consumer = (id) => {
    @Injectable()
    class Consumer {
      constructor(@Inject(id) readonly value: object) {}
    }
    return Consumer;
  };

  it('lets a later one override an earlier one, under its aliases too', async () => {
    const app = await kernelOf(WorkerKernel)
      .kernel.addDefinition('rate', () => 1, { aliases: ['tax', 'fee'] })
      .addDefinition('rate', (name) => ({ name }), { inject: ['kernel.environment'] })
      .addDefinition('fee', async () => 3)
      .boot();
    expect(app.get('rate')).toEqual({ name: 'testing' });
    expect(app.get('tax')).toBe(app.get('rate'));
    expect(app.get('fee')).toBe(3);
  });

  it.each([
    [true, 1],
    [false, 4],
  ])('with shared: %s, gives four consumers %i instances', async (shared, count) => {
    const providers = ['id', 'id', 'alias', 'alias'].map(consumer);
    const { kernel } = kernelOf(WorkerKernel, { app: { providers } });
    const app = await kernel.addDefinition('id', () => ({}), { shared, aliases: ['alias'] }).boot();
    expect(new Set(providers.map((type) => app.get(type).value)).size).toBe(count);
  });

  it.each(['kernel', 'kernel.environment', 'kernel.debug', Kernel])('reserves %s', (id) => {
    const { kernel } = kernelOf(WorkerKernel);
    expect(() => kernel.addDefinition(id, () => 1)).toThrow(/reserved/);
    expect(() => kernel.addDefinition('a', () => 1, { aliases: [id] })).toThrow(/reserved/);
  });

  it('offers a kernel under each class that it extends', async () => {
    class NightShift extends WorkerKernel {}
    const { kernel } = kernelOf(NightShift);
    const app = await kernel.boot();
    for (const type of [NightShift, WorkerKernel, Kernel]) expect(app.get(type)).toBe(kernel);
  });

  it('refuses definitions and callbacks after the boot', async () => {
    const { kernel } = kernelOf(WorkerKernel);
    expect(() => kernel.app).toThrow(/Await boot/);
    expect(await kernel.boot()).toBe(await kernel.boot());
    expect(() => kernel.addDefinition('a', () => 1)).toThrow(/after the boot/);
    expect(() => kernel.onBooting(() => 1)).toThrow(/after the boot/);
  });
});

describe('the life of an app', () => {
  it('keeps a fixed order, in which a callback may add more', async () => {
    const steps = [];
    @Injectable()
    class Witness {
      constructor(@Inject('late') late: string) {
        steps.push(`built with ${late}`);
      }
      onModuleInit = () => steps.push('init');
      onModuleDestroy = () => steps.push('destroy');
      @OnEvent(KernelBooted) booted() {
        steps.push('booted');
      }
      @OnEvent(KernelTerminating) terminating() {
        steps.push('terminating');
      }
    }
    const { kernel } = kernelOf(ConsoleKernel, { app: { providers: [Witness] } });
    kernel.onBooting(async (same) => {
      steps.push('first');
      same.onBooting(() => steps.push('third') && same.addDefinition('late', () => 'late'));
    });
    kernel.onBooting(() => steps.push('second'));
    await kernel.run(() => void steps.push('task'));
    expect(steps.join()).toBe(
      'first,second,third,built with late,init,booted,task,terminating,destroy',
    );
  });

  it('closes the app although drain() fails', async () => {
    class Stuck extends ConsoleKernel {
      drain = () => Promise.reject(new Error('Stuck.'));
    }
    const onModuleDestroy = jest.fn();
    const providers = [{ provide: 'witness', useValue: { onModuleDestroy } }];
    const { kernel, logs } = kernelOf(Stuck, { app: { providers } });
    expect([await kernel.run(), logs.at(-1)]).toEqual([1, 'Stuck.']);
    expect(onModuleDestroy).toHaveBeenCalledTimes(1);
  });

  it("runs the hooks once when the app is closed by Nest's own method", async () => {
    const onModuleDestroy = jest.fn();
    const providers = [{ provide: 'witness', useValue: { onModuleDestroy } }];
    const { kernel } = kernelOf(WorkerKernel, { app: { providers } });
    await (await kernel.boot()).close();
    await kernel.shutdown();
    expect(onModuleDestroy).toHaveBeenCalledTimes(1);
  });

  it('gives a worker the HTTP prefix, for its links', async () => {
    const app = await kernelOf(WorkerKernel, { http: { prefix: 'api' } }).kernel.boot();
    expect(app.get(ApplicationConfig).getGlobalPrefix()).toBe('api');
  });

  it('works until a signal, having printed its drivers', async () => {
    const check = {
      provide: 'check',
      inject: [HealthChecks],
      useFactory: (health) => health.add({ name: 'queue', driver: 'the outbox', check() {} }),
    };
    const { kernel, logs } = kernelOf(WorkerKernel, { app: { providers: [check] } });
    const listeners = process.listenerCount('SIGTERM');
    const running = kernel.run();
    await eventually(() => expect(logs).toContain('queue: the outbox'));
    expect(kernel.app.get(Environment).takesWork).toBe(true);
    process.emit('SIGTERM', 'SIGTERM');
    expect(await running).toBe(0);
    expect(process.listenerCount('SIGTERM')).toBe(listeners);
  });
});

describe('a console', () => {
  it.each([
    [() => undefined, 0],
    [async () => 3, 3],
    [() => false, 1],
    [() => 255, 255],
    [() => 256, 1],
    [() => Promise.reject(new Error('No.')), 1],
  ])('turns the outcome of %s into exit code %i', async (task, code) => {
    expect(await kernelOf(ConsoleKernel).kernel.run(task)).toBe(code);
  });

  it('takes no work, and runs its task in a context', async () => {
    let seen;
    await kernelOf(ConsoleKernel).kernel.run((app) => {
      seen = [app.get(Environment).takesWork, app.get(RequestContext).isActive];
    });
    expect(seen).toEqual([false, true]);
  });

  it('aborts a task on SIGINT', async () => {
    const code = await kernelOf(ConsoleKernel).kernel.run(async (_, signal) => {
      process.emit('SIGINT', 'SIGINT');
      await setTimeout(60_000, 0, { signal });
    });
    expect(code).toBe(130);
  });

  it('logs warnings to standard error, and nothing to standard output', async () => {
    const [out, err] = ['stdout', 'stderr'].map((name) =>
      jest.spyOn(process[name], 'write').mockReturnValue(true),
    );
    await kernelOf(ConsoleKernel, { logs: {} }).kernel.run(() => {
      new Logger('Task').log('Chatter');
      new Logger('Task').warn('Careful');
    });
    expect(out).not.toHaveBeenCalled();
    expect(err.mock.calls).toEqual([[expect.stringContaining('Careful')]]);
  });
});

it.each([
  ['', true],
  ['1', false],
])('with NO_COLOR=%j, the log has colour on a terminal: %s', async (NO_COLOR, hasColour) => {
  const write = jest.spyOn(process.stderr, 'write').mockReturnValue(true);
  jest.replaceProperty(process, 'env', { NO_COLOR });
  const { isTTY } = process.stderr;
  process.stderr.isTTY = true;
  await kernelOf(ConsoleKernel, { logs: {} }).kernel.run(() => new Logger().warn('Careful'));
  process.stderr.isTTY = isTTY;
  expect(write.mock.calls[0][0].includes('\x1b[')).toBe(hasColour);
});

describe('debug information', () => {
  class Pool {
    asked = 0;
    getDebugInfo() {
      return { asked: ++this.asked };
    }
  }
  const providers = [Pool, { provide: 'slow', useFactory: () => setTimeout(40, 1) }];

  it('has phases, providers and what services report', async () => {
    const env = { APP_ENV: 'development' };
    const { kernel } = kernelOf(WorkerKernel, { env, app: { providers } });
    await kernel.boot();
    const info = kernel.getDebugInfo();
    expect(info.phases.map(({ name }) => name).join()).toBe(
      'configuration,booting,discovery,providers,setup,initialisation,booted',
    );
    const slow = info.providers.find(({ name }) => name === 'slow');
    expect(slow.module).toBe('AppModule');
    expect(slow.durationMs).toBeGreaterThan(30);
    expect(info.services).toEqual({ Pool: { asked: 1 } });
  });

  it('is empty outside debug, where no service is asked', async () => {
    const { kernel } = kernelOf(WorkerKernel, { app: { providers } });
    const app = await kernel.boot();
    expect(kernel.getDebugInfo()).toEqual({});
    expect(app.get(Pool).asked).toBe(0);
  });
});

it('knows when its boot began, also outside debug', async () => {
  const { kernel } = kernelOf(WorkerKernel);
  expect(Kernel.startTimeOf(kernel)).toBeUndefined();
  const before = Date.now();
  let whileBooting;
  await kernel.onBooting(() => (whileBooting = Kernel.startTimeOf(kernel))).boot();
  expect(Kernel.startTimeOf(kernel)).toEqual(whileBooting);
  expect(Kernel.startTimeOf(kernel).getTime()).toBeGreaterThanOrEqual(before);
  expect(Kernel.startTimeOf(kernel).getTime()).toBeLessThanOrEqual(Date.now());
});

it("leaves the name startedAt to an app's own kernel", async () => {
  class TimedKernel extends WorkerKernel {
    stamp() {
      this.startedAt = 'at dawn';
    }
  }
  const { kernel } = kernelOf(TimedKernel);
  kernel.stamp();
  await kernel.boot();
  expect([kernel.startedAt, Kernel.startTimeOf(kernel)]).toEqual(['at dawn', expect.any(Date)]);
});
