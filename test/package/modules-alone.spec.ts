import { root, run } from '../support/package.js';

/** Each module, its main service, and the packages that belong to it. */
const MODULES = {
  mailer: ['MailerModule', 'Mailer', ['nodemailer']],
  auth: ['AuthModule', 'Authenticator', ['@node-rs/argon2', 'bcryptjs']],
  file: ['FileModule', 'FileStorage', ['@fastify/busboy', 'file-type']],
  translate: ['TranslateModule', 'Translator', ['intl-messageformat']],
  integration: ['IntegrationModule', 'Integrations', ['undici']],
  cache: ['CacheModule', 'Cache', []],
  domain: ['DomainKernelModule', 'DomainKernel', []],
  validation: ['ValidationModule', 'ObjectValidator', ['validator']],
  view: ['ViewModule', 'Views', ['eta']],
  http: ['HttpModule', 'Links', ['find-my-way', 'validator']],
};
const OTHER_CAPABILITIES = ['queue', 'kernel', 'cli'];
const NEVER = [
  'ioredis',
  'pg',
  'amqplib',
  '@opentelemetry/api',
  'cron-parser',
  '@aws-sdk/client-s3',
  '@electric-sql/pglite',
  '@prisma/client',
  'libphonenumber-js',
  'yaml',
  'commander',
];

describe.each(Object.entries(MODULES))(
  '%s, alone in an empty Nest app',
  (library, [module, service, own]) => {
    let result;
    beforeAll(async () => {
      const script = ['test/package/boot-alone.mjs', library, module, service];
      result = JSON.parse(
        await run(process.execPath, script, root, { APP_SECRET: 's'.repeat(32) }),
      );
    });

    it('boots by forRoot and by forRootAsync, and lets the process exit', () => {
      expect(result.injected).toEqual({ forRoot: true, forRootAsync: true });
    });

    it("loads no other capability, and no other's dependencies", () => {
      const others = Object.entries(MODULES).filter(([name]) => name !== library);
      const foreign = [
        ...[...others.map(([name]) => name), ...OTHER_CAPABILITIES].map(
          (name) => `/dist/libs/${name}/`,
        ),
        ...[...others.flatMap(([, [, , packages]]) => packages), ...NEVER]
          .filter((name) => !own.includes(name))
          .map((name) => `/node_modules/${name}/`),
      ];
      const isLoaded = (part) => result.loaded.some((file) => file.includes(part));
      expect([isLoaded(`/dist/libs/${library}/`), isLoaded('/node_modules/express/')]).toEqual([
        true,
        true,
      ]);
      expect(foreign.filter(isLoaded)).toEqual([]);
    });
  },
);
