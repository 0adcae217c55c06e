import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { root, shippedMysql, shippedSql } from './shipped-tables.js';

const within = (name, ...places) => places.map((place) => `${name}-in-${place}`);
const inAuth = (name) => within(name, 'database', 'mysql', 'redis');
const inOutbox = (name) => within(name, 'postgresql', 'mysql');
const inCache = (name) => [`${name}-on-files`, `${name}-in-redis`];

/** The samples of each row of "Stored formats" in docs/compatibility.md. */
const FORMATS = {
  'Auth tables': within('session', 'database', 'mysql'),
  'Outbox tables on PostgreSQL': ['keyed-jobs-in-postgresql'],
  'Outbox tables on MySQL and MariaDB': ['keyed-jobs-in-mysql'],
  'Inbox record': ['inbox-record', ...inOutbox('inbox')],
  'Outbox row, with its context': [...inOutbox('keyed-jobs'), ...inOutbox('dead-letter')],
  'Domain event in a row': ['outbox-event'],
  'Job in a row': ['outbox-job'],
  'Run of a recurring job in a row': inOutbox('recurring-run'),
  'RabbitMQ retry in a row': ['rabbitmq-retry-in-outbox'],
  'Mail in a row, encrypted': ['outbox-mail'],
  'Held lock, in a row that is never due': inOutbox('lock'),
  "A queue's rate limit": inOutbox('rate-limit-and-rates'),
  'Schedule; rates of the operations page': [
    ...inOutbox('schedule'),
    ...inOutbox('rate-limit-and-rates'),
  ],
  'Job in RabbitMQ': ['rabbitmq-job', 'rabbitmq-retry-in-queue', 'rabbitmq-dead-letter'],
  Session: inAuth('session'),
  'Flash data in a session': inAuth('session'),
  'API token': inAuth('api-token'),
  'Single-use token': inAuth('single-use-token'),
  "Redis index of a user's sessions or tokens": ['session-in-redis', 'api-token-in-redis'],
  'Count of failed logins': inAuth('failed-logins'),
  'Refresh token and its family': inAuth('refresh-token'),
  'JWT key that is derived from the secret': ['jwt-and-identity'],
  'Linked identity': inAuth('linked-identity'),
  'Cookie of a begun outside login': ['outside-login-cookie'],
  'TOTP record': [...inAuth('totp'), 'second-factors'],
  Passkey: inAuth('passkey'),
  'Recovery code': inAuth('totp'),
  'Signed cookie': ['signed-cookies'],
  'Password hash': ['password-hash'],
  "Cache entry, loader's lease, tag": [...inCache('cache'), ...inCache('cache-lease')],
  'Cache file': ['cache-on-files'],
  'Cached page': inCache('cached-page'),
  'Signed file URL': ['signed-file-url'],
  'Page cursor': ['page-cursor'],
  'Committed part of a failed migration, if embedded': ['failed-migration'],
};

// Users' stores hold what a release wrote. Add a release; never edit a line here.
const DIGESTS = {
  '0.1.0': 'c017c5214276d5557f5cecec26d9589fdac9bcac53aedd9a1f1f8ba01500b48a',
  '0.2.0': '0082808a938745b98ad1ab4b96708f7fea45de8e0ad09881444bb22c493081e9',
};

const read = (...path) => readFileSync(join(root, ...path), 'utf8');
const folder = 'test/compatibility/samples';
const releases = readdirSync(join(root, folder));
const samplesOf = (release) =>
  readdirSync(join(root, folder, release))
    .sort()
    .map((file) => [basename(file, '.json'), JSON.parse(read(folder, release, file))]);
const samples = releases.flatMap(samplesOf);
const names = [...new Set(samples.map(([name]) => name))];

describe('the stored formats', () => {
  it('have samples for each row of their table in docs/compatibility.md', () => {
    const [, section] = read('docs/compatibility.md').split(/^## Stored formats$/m);
    const [table] = /(^\|.*\n)+/m.exec(section);
    const rows = table.trim().split('\n').slice(2);
    expect(rows.map((row) => row.split('|')[1].trim()).sort()).toEqual(Object.keys(FORMATS).sort());
    expect([...new Set(Object.values(FORMATS).flat())].sort()).toEqual(names.toSorted());
  });

  it('have a sample with a row in each shipped table, on PostgreSQL and on MySQL', () => {
    const filled = (value) =>
      Object.entries(value ?? {}).flatMap(([key, inner]) => {
        if (typeof inner !== 'object') return [];
        return key.startsWith('rookery_') && inner.length > 0 ? key : filled(inner);
      });
    for (const shipped of [shippedSql, shippedMysql]) {
      const tables = readdirSync(join(root, 'libs'))
        .flatMap(shipped)
        .flatMap((file) => readFileSync(file, 'utf8').match(/(?<=CREATE TABLE .)\w+/g) ?? []);
      const found = samples
        .filter(([name]) => name.endsWith('-in-mysql') === (shipped === shippedMysql))
        .flatMap(([, content]) => filled(content));
      expect([...new Set(found)].sort()).toEqual(tables.sort());
    }
  });

  it('have a test that reads each sample', () => {
    const tests = readdirSync(import.meta.dirname)
      .filter((file) => file.endsWith('.spec.ts'))
      .map((file) => read('test/compatibility', file));
    const patterns = [...tests.join().matchAll(/itReadsEverySample\(['`](.+?)['`]/g)].map(
      ([, name]) => new RegExp(`^${name.replace(/\$\{\w+\}/, '.+')}$`),
    );
    // The tests of auth's own stores read this one, on every backend.
    expect(names.filter((name) => !patterns.some((it) => it.test(name)))).toEqual([
      'second-factors',
    ]);
  });

  it('keep the samples of each release as they were written', () => {
    const digestOf = (release) =>
      createHash('sha256')
        .update(JSON.stringify(samplesOf(release)))
        .digest('hex');
    expect(Object.fromEntries(releases.map((it) => [it, digestOf(it)]))).toEqual(DIGESTS);
  });
});
