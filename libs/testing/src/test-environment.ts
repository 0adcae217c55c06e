import { ConfigSource, Environment } from 'nestjs-rookery/core';

type Variables = Readonly<Record<string, string | undefined>>;

/** Variables that would point a test at a developer's own servers, mailbox or data. */
const SERVER_VARIABLE = /^(DATABASE_URL|REDIS_URL|AMQP_URL|STORAGE_URL|DATA_DIR|MAIL_.*)$/;

/** The factory of a test app's Environment: the test's variables over the app's own. */
export function testEnvironment(given: Variables = {}) {
  const variables: Variables = { APP_ENV: 'testing', ...given };
  return {
    inject: [{ token: ConfigSource, optional: true }],
    factory: (config?: ConfigSource) =>
      new Environment({
        section: (name) => config?.section(name),
        variable: (name) => {
          if (Object.hasOwn(variables, name)) return variables[name];
          if (SERVER_VARIABLE.test(name)) return undefined;
          return config ? config.variable(name) : process.env[name];
        },
      }),
  };
}
