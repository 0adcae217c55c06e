import { ConsoleLogger, type LoggerService, type LogLevel } from '@nestjs/common';
import { OptionsError, type Environment, type RequestContext } from 'nestjs-rookery/core';
import { isDevelopmentOrTesting, showValue } from '#core';
import type { KernelSettings } from '../kernel.settings.js';
import type { KernelOptions } from '../kernel.options.js';

const LEVELS: readonly LogLevel[] = ['verbose', 'debug', 'log', 'warn', 'error', 'fatal'];
/** Nest logs a line for each module and route, which would bury the addresses. */
const CHATTY = /^(NestFactory|InstanceLoader|RoutesResolver|RouterExplorer|NestApplication)$/;

type Stream = 'stdout' | 'stderr';

/** Nest's console logger, with the request id and the user in each JSON line. */
export class KernelLogger extends ConsoleLogger {
  /** Set once the app is built. */
  requests: RequestContext | undefined;

  constructor(
    json: boolean,
    level: LogLevel,
    private readonly stream: Stream | undefined,
  ) {
    const logLevels = LEVELS.slice(LEVELS.indexOf(level));
    // Node leaves `isTTY` undefined in a pipe, which Nest would take for "use the default".
    const { isTTY = false } = process[stream ?? 'stdout'] as { isTTY?: boolean };
    super({ json, logLevels, colors: isTTY && !json && !process.env.NO_COLOR });
  }

  protected override printMessages(
    messages: unknown[],
    context = '',
    level: LogLevel = 'log',
    stream?: Stream,
    stack?: unknown,
    params?: Record<string, unknown>,
  ): void {
    const isChatter = level === 'log' && CHATTY.test(context);
    // Nest logs a failed boot and then throws it, after which the kernel reports it.
    const isRepeated = context === 'ExceptionHandler' && !this.requests;
    if (isRepeated || (isChatter && !this.isLevelEnabled('debug'))) return;
    super.printMessages(messages, context, level, this.stream ?? stream, stack, params);
  }

  protected override getJsonLogObject(
    ...args: Parameters<ConsoleLogger['getJsonLogObject']>
  ): ReturnType<ConsoleLogger['getJsonLogObject']> {
    return { ...super.getJsonLogObject(...args), ...this.#whose() };
  }

  // Early releases of Nest 11 build the line in here, with no way to add to it.
  protected override printAsJson(...args: Parameters<ConsoleLogger['printAsJson']>): void {
    if ('getJsonLogObject' in ConsoleLogger.prototype) {
      super.printAsJson(...args);
      return;
    }
    const [message, { logLevel: level, context, errorStack: stack, writeStreamType }] = args;
    const about = { ...(context && { context }), stack, ...this.#whose() };
    const line = { level, pid: process.pid, timestamp: Date.now(), message, ...about };
    const text = JSON.stringify(line, (key, value): unknown => this.stringifyReplacer(key, value));
    process[writeStreamType ?? 'stdout'].write(`${text}\n`);
  }

  #whose(): { requestId: string | undefined; userId: string | undefined } {
    const { requestId, userId } = this.requests ?? {};
    return { requestId, userId };
  }
}

/** Undefined when Nest's logger is to be left alone. */
export function createLogger(
  { logs }: KernelOptions,
  settings: KernelSettings,
  environment: Environment,
  isConsole: boolean,
): LoggerService | undefined {
  if (logs === false) return undefined;
  const read = settings.read.child('logs', ['json', 'level', 'logger']);
  const own = read.parse('logger', 'a LoggerService', (value) =>
    'log' in Object(value) ? (value as LoggerService) : undefined,
  );
  if (own) return own;
  const isLocal = isDevelopmentOrTesting(environment.name);
  const level = read.oneOf('level', LEVELS) ?? levelOf(environment) ?? (isConsole ? 'warn' : 'log');
  const json = read.boolean('json') ?? !(isLocal || isConsole);
  return new KernelLogger(json, level, isConsole ? 'stderr' : undefined);
}

function levelOf(environment: Environment): LogLevel | undefined {
  const text = environment.variable('LOG_LEVEL')?.trim().toLowerCase();
  const level = text === 'info' ? 'log' : LEVELS.find((name) => name === text);
  if (level ?? !text) return level;
  const problem = `LOG_LEVEL must be one of ${LEVELS.join(', ')}, but is ${showValue(text)}.`;
  throw new OptionsError('Kernel', problem, 'LOG_LEVEL');
}
