import { createHook } from 'node:async_hooks';
import { hashSync } from 'bcryptjs';
import { Password } from 'nestjs-rookery/auth';
import { CHEAP } from '../../test/accounts.js';

const password = new Password(CHEAP);

describe('Password', () => {
  it('makes salted Argon2id hashes that verify only the exact password', async () => {
    const standard = new Password();
    const plain = `Pässword ${'x'.repeat(100)}`;
    const hash = await standard.hash(plain);
    expect(hash).toMatch(/^\$argon2id\$v=19\$m=19456,t=2,p=1\$/);
    expect(await standard.hash(plain)).not.toBe(hash);
    const tries = [plain, plain.toLowerCase(), `${plain} `, plain.slice(0, -1)];
    expect(await Promise.all(tries.map((it) => standard.verify(hash, it)))).toEqual([
      true,
      false,
      false,
      false,
    ]);
  });

  it.each(['$2a$', '$2b$', '$2y$'])('verifies %s hashes, several at once', async (prefix) => {
    const hash = hashSync('geheim ü', 4).replace('$2b$', prefix);
    const tries = ['no', 'geheim ü', 'geheim', 'geheim ü'];
    expect(await Promise.all(tries.map((it) => password.verify(hash, it)))).toEqual([
      false,
      true,
      false,
      true,
    ]);
    expect(password.needsRehash(hash)).toBe(true);
  });

  it('runs bcrypt on another thread', async () => {
    const [hash, resources] = [hashSync('secret', 4), []];
    const hook = createHook({ init: (_id, type) => resources.push(type) }).enable();
    expect(await password.verify(hash, 'secret').finally(() => hook.disable())).toBe(true);
    expect(resources).toContain('WORKER');
  });

  it('refuses more bcrypt work than it can queue', async () => {
    const hash = hashSync('secret', 4);
    const results = await Promise.allSettled(
      Array.from({ length: 257 }, () => password.verify(hash, 'secret')),
    );
    expect(results.map(({ value, reason }) => value ?? reason.code).slice(-2)).toEqual([
      true,
      'auth.busy',
    ]);
  });

  it('asks for a rehash of cheaper hashes only', async () => {
    const dearer = new Password({ ...CHEAP, iterations: 2 });
    const [cheap, dear] = [await password.hash('a'), await dearer.hash('a')];
    expect([
      dearer.needsRehash(cheap),
      dearer.needsRehash(dear),
      password.needsRehash(dear),
    ]).toEqual([true, false, false]);
    expect(new Password({ ...CHEAP, memory: '2MB' }).needsRehash(cheap)).toBe(true);
    expect(password.needsRehash(cheap.replace('argon2id', 'argon2i'))).toBe(true);
  });

  it.each([
    null,
    undefined,
    '',
    'secret',
    '$argon2id$v=19$broken',
    '$argon2id$v=19$m=1024,t=1,p=1$c2FsdHNhbHQ',
    '$2y$04$short',
  ])('gives false for the hash %p', async (hash) =>
    expect(await password.verify(hash, 'secret')).toBe(false),
  );

  it('refuses a password past the limit, counted in bytes', async () => {
    const hash = await password.hash('é'.repeat(512));
    for (const plain of ['é'.repeat(513), 'x'.repeat(1024 ** 2)]) {
      await expect(password.hash(plain)).rejects.toMatchObject({ code: 'auth.password_too_long' });
      await expect(password.verify(hash, plain)).rejects.toThrow('at most 1024 bytes');
    }
    await expect(password.hash(undefined)).rejects.toThrow('A password must be text');
  });

  it('refuses memory that was given in kilobytes without a unit', () => {
    expect(() => new Password({ memory: 19456 })).toThrow('A bare number counts bytes');
  });
});
