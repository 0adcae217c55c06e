import type { Environment } from 'nestjs-rookery/core';
import { OptionReader, showValue } from '#core';
import type { Variables } from '../drivers/smtp/smtp.settings.js';
import type { MailerOptions, MailTransportOptions } from '../mailer.options.js';
import { readDestination, type MailDestination } from './destination.js';

export const DEFAULT_TRANSPORT = 'default';

export const TRANSPORT_OPTIONS = [
  'url',
  'transport',
  'host',
  'port',
  'encryption',
  'username',
  'password',
  'accessToken',
  'acceptTimeout',
  'poolSize',
  'clientName',
  'tls',
  'failover',
] as const;

export interface MailRoute {
  readonly destination: MailDestination;
  readonly failover: readonly string[];
}

/** The default transport and the named ones. */
export function readRoutes(
  read: OptionReader<MailerOptions>,
  variables: Variables,
  environment: Environment,
): Map<string, MailRoute> {
  const named = read.child('transports');
  const names = [DEFAULT_TRANSPORT, ...named.keys()];
  const readRoute = (
    own: string,
    options: OptionReader<MailTransportOptions>,
    from: Variables,
  ): MailRoute => {
    const failover = options.strings('failover') ?? [];
    const wrong = failover.find((name) => name === own || !names.includes(name));
    if (wrong !== undefined) {
      options.fail(
        'failover',
        `names ${showValue(wrong)}, which is none of the other 'transports'.`,
      );
    }
    return { destination: readDestination(options, from, environment), failover };
  };

  const routes = new Map([[DEFAULT_TRANSPORT, readRoute(DEFAULT_TRANSPORT, read, variables)]]);
  // The variables hold the default server's password, which must not go to another.
  const none: Variables = new OptionReader('', {});
  for (const name of named.keys()) {
    if (routes.has(name)) named.fail(name, 'is taken by the options at the top. Move it there.');
    routes.set(name, readRoute(name, named.child(name, TRANSPORT_OPTIONS), none));
  }
  return routes;
}
