import { ConfigSource, Environment } from 'nestjs-rookery/core';

type Variables = Readonly<Record<string, string | undefined>>;

/** Variables that would point a test at a developer's own servers, mailbox or data. */
const SERVER_VARIABLE =
  /^(DATABASE_URL|REDIS_URL|AMQP_URL|STORAGE_URL|CACHE_(.*_)?URL|DATA_DIR|MAIL_.*)$/;

/** What a test app sees in place of `process.env`. */
export function testVariables(given: Variables = {}): Record<string, string | undefined> {
  const inherited = Object.entries(process.env).filter(([name]) => !SERVER_VARIABLE.test(name));
  return { ...Object.fromEntries(inherited), APP_ENV: 'testing', ...given };
}

/** The factory of a test app's Environment. Servers named in `.env` files are hidden from it too. */
export function testEnvironment(given: Variables = {}) {
  const variables = testVariables(given);
  const isFixed = (name: string): boolean =>
    name === 'APP_ENV' || Object.hasOwn(given, name) || SERVER_VARIABLE.test(name);
  return {
    inject: [{ token: ConfigSource, optional: true }],
    factory: (config?: ConfigSource) =>
      new Environment({
        section: (name) => config?.section(name),
        variable: (name) => (config && !isFixed(name) ? config.variable(name) : variables[name]),
      }),
  };
}
