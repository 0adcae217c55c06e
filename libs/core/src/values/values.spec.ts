import { statSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { Clock, Environment, parseDuration, parseSize, Secret } from 'nestjs-rookery/core';
import { FakeClock } from 'nestjs-rookery/testing';
import { backoff, decodeText, formatSize } from '#core';
import { temporaryFolder } from '../../../../test/support/folders.js';

const seeded = { seed: 1, numRuns: 200 };

describe('durations and sizes', () => {
  it('are read with their units', () => {
    expect(['500ms', '1.5s', '15m', '2h', '7d'].map(parseDuration)).toEqual([
      500, 1500, 900_000, 7_200_000, 604_800_000,
    ]);
    expect([10, '10', '512KB', '2MB', '1.5 gb'].map(parseSize)).toEqual([
      10, 10, 524_288, 2_097_152, 1_610_612_736,
    ]);
    expect([0, 1023, 1536, 5 * 1024 ** 2].map(formatSize)).toEqual([
      '0 B',
      '1023 B',
      '1.5 KB',
      '5 MB',
    ]);
  });

  it.each([30, '30', '-1s', '1e3s', '1w', '', null, '999999999999999d'])(
    'refuse the duration %j',
    (value) => {
      expect(() => parseDuration(value)).toThrow('a duration with a unit');
    },
  );

  it.each([-1, 1.5, NaN, '2M', 'MB', null])('refuse the size %j', (value) => {
    expect(() => parseSize(value)).toThrow("a size such as '512KB'");
  });
});

describe('backoff', () => {
  it('doubles up to its ceiling, with the second half random', () => {
    const waits = (random) =>
      [1, 2, 3, 4, 5000].map((failures) => backoff(failures, { baseMs: 100, maxMs: 500, random }));
    expect(waits(() => 0)).toEqual([50, 100, 200, 250, 250]);
    expect(waits(() => 1)).toEqual([100, 200, 400, 500, 500]);
  });
});

describe('clocks', () => {
  it("do not fire a wait past Node's longest timer early, and can be aborted", async () => {
    const [clock, abort] = [new Clock(), new AbortController()];
    const month = clock.sleep(parseDuration('30d'), abort.signal);
    await clock.sleep(10);
    abort.abort(new Error('enough'));
    await expect(month).rejects.toThrow('enough');
  });

  it('fire in order when a fake one is moved', async () => {
    const [clock, woke] = [new FakeClock(0), []];
    clock.sleep(300).then(() => woke.push(clock.now()));
    clock
      .sleep(100)
      .then(() => clock.sleep(100))
      .then(() => woke.push(clock.now()));
    await clock.advance('299ms');
    expect([woke, clock.pendingTimers]).toEqual([[200], 1]);
  });
});

it('a Secret shows itself to nobody', () => {
  const secret = new Secret('hunter2');
  const shown = [
    `${secret}`,
    JSON.stringify({ secret }),
    inspect({ secret }, { showHidden: true, customInspect: false }),
  ];
  expect([shown.join().includes('hunter2'), secret.reveal()]).toEqual([false, 'hunter2']);
});

describe('text files', () => {
  it('read the same however they were saved', () => {
    const lines = fc.array(fc.string({ unit: 'grapheme' }));
    const savedAs = [
      (text) => Buffer.from(`\ufeff${text}`),
      (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
      (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
      (text) => Buffer.from(text, 'utf16le'),
      (text) => Buffer.from(text, 'utf16le').swap16(),
    ];
    const property = fc.property(lines, fc.constantFrom('\n', '\r\n', '\r'), (parts, ending) =>
      savedAs.every(
        (save) =>
          decodeText(save(['#', ...parts].join(ending)), 'f') === ['#', ...parts].join('\n'),
      ),
    );
    fc.assert(property, seeded);
  });

  it('are refused with the line when they are in a code page', () => {
    expect(() => decodeText(Buffer.from('A=1\nB=grün', 'latin1'), '.env')).toThrow(
      '.env:2 is neither UTF-8 nor UTF-16',
    );
  });
});

describe('Environment', () => {
  it.each([
    [{}, 'production'],
    [{ NODE_ENV: 'test' }, 'testing'],
    [{ APP_ENV: 'Dev', NODE_ENV: 'test' }, 'development'],
    [{ APP_ENV: '', NODE_ENV: 'prod' }, 'production'],
    [{ APP_ENV: 'qa' }, 'qa'],
  ])('is named from %j', (variables, name) => {
    expect(Environment.from(variables).name).toBe(name);
  });

  it('generates the secret once in development, for its owner alone', () => {
    const variables = { APP_ENV: 'development', DATA_DIR: join(temporaryFolder(), 'var') };
    const [first, second] = [1, 2].map(() => Environment.from(variables).appSecret().reveal());
    expect([first.length, second]).toEqual([43, first]);
    expect(statSync(join(variables.DATA_DIR, 'app-secret')).mode & 0o777).toBe(0o600);
  });

  it('needs a long secret elsewhere', () => {
    expect(() => Environment.from({ APP_ENV: 'staging' }).appSecret()).toThrow(
      'APP_SECRET is not set',
    );
    expect(() => Environment.from({ APP_SECRET: 'x'.repeat(31) }).appSecret()).toThrow('too short');
    expect(
      Environment.from({ APP_SECRET: 'x'.repeat(32) })
        .appSecret()
        .reveal(),
    ).toHaveLength(32);
  });
});
