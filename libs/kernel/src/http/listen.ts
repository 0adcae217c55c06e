import type { INestApplication } from '@nestjs/common';
import { OptionsError, type ConfigSource } from 'nestjs-rookery/core';
import { errorCode, isDevelopmentOrTesting, showValue } from '#core';
import type { EnvironmentName } from '../kernel.options.js';
import type { HttpKernelSettings } from './http.settings.js';

const REFUSALS: Readonly<Record<string, string>> = {
  EADDRINUSE: 'is in use. Stop what is using it, or set PORT to another port.',
  EACCES: 'is not open to this user. Set PORT to 1024 or more.',
  EADDRNOTAVAIL: 'is no address of this machine. Correct HOST.',
  ENOTFOUND: 'is no address of this machine. Correct HOST.',
};

/** Returns the URL at which the app is served. */
export async function listen(
  app: INestApplication,
  settings: HttpKernelSettings,
  config: ConfigSource,
  environment: EnvironmentName,
): Promise<string> {
  const isLocal = isDevelopmentOrTesting(environment);
  const host =
    settings.host ?? (config.variable('HOST')?.trim() || (isLocal ? '127.0.0.1' : '0.0.0.0'));
  const port = settings.port ?? readPort(config.variable('PORT')?.trim() || '3000');
  try {
    await app.listen(port, host);
  } catch (error) {
    const refusal = REFUSALS[errorCode(error) ?? ''];
    throw refusal ? new OptionsError('HttpKernel', `${host}:${port} ${refusal}`) : error;
  }
  return app.getUrl();
}

function readPort(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text);
  const problem = `PORT must be a whole number from 0 to 65535, but is ${showValue(text)}.`;
  throw new OptionsError('HttpKernel', problem, 'PORT');
}
