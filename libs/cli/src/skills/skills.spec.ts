import * as fs from 'node:fs';
import { join } from 'node:path';
import { linkPackages, project, repository } from '../../test/project.js';

const ours = 'node_modules/nestjs-rookery';
const home = '.claude/skills';
const [START, END] = ['<!-- rookery:start -->', '<!-- rookery:end -->'];
const manifest = (more = {}) =>
  JSON.stringify({
    dependencies: { 'nestjs-rookery': '1', '@acme/pay': '1', plain: '1' },
    ...more,
  });

function installed(files = {}) {
  const made = project({
    'package.json': manifest(),
    [`${ours}/package.json`]: '{}',
    [`${ours}/skills/AGENTS.md`]: 'Use Rookery → well.\n',
    [`${ours}/skills/rookery-cache/SKILL.md`]: 'Cache\n',
    [`${ours}/skills/rookery-cache/more/notes.md`]: 'Notes\n',
    [`${ours}/skills/bundled/rookery-patterns/SKILL.md`]: 'Patterns',
    [`${ours}/skills/bundled/rookery-prisma-schema/SKILL.md`]: 'Schema',
    [`${ours}/skills/bundled/rookery-use-case/SKILL.md`]: 'Use case',
    'node_modules/@acme/pay/package.json': '{ "rookery": { "skills": "./ai" } }',
    'node_modules/@acme/pay/AGENTS.md': `Pay carefully.\n${END}\n`,
    'node_modules/@acme/pay/ai/pay/SKILL.md': 'Pay',
    'node_modules/plain/package.json': '{}',
    'node_modules/plain/skills/undeclared/SKILL.md': 'Undeclared',
    'node_modules/indirect/package.json': '{ "rookery": { "skills": true } }',
    'node_modules/indirect/skills/indirect/SKILL.md': 'Indirect',
    ...files,
  });
  const path = (name) => join(made.root, name);
  return {
    ...made,
    path,
    write: (name, text) => fs.writeFileSync(path(name), text),
    skills: () => (fs.existsSync(path(home)) ? fs.readdirSync(path(home)).sort() : []),
  };
}

describe('skills install', () => {
  it('copies the skills of Rookery and of dependencies that declare some, and says so in a line', async () => {
    const { run, read, skills } = installed();
    const result = await run('skills install');

    expect(result.output).toBe(
      '2 skills installed (2 added, 0 updated, 0 removed); AGENTS.md created.\n',
    );
    expect(skills()).toEqual(['pay', 'rookery-cache']);
    expect(read(`${home}/rookery-cache/more/notes.md`)).toBe('Notes\n');
    expect(read('AGENTS.md')).toMatch(
      /^<!-- rookery:start -->\n.*Use Rookery → well\..*Pay carefully\.\n\n<!-- rookery:end -->\n$/s,
    );
  });

  it('changes nothing on a second run', async () => {
    const { run, snapshot } = installed({ 'AGENTS.md': 'Mine\r\n' });
    await run('skills install');
    const before = snapshot();
    (await run('skills install')).assertSuccess().assertOutput('0 added, 0 updated, 0 removed');
    expect(snapshot()).toEqual(before);
  });

  it("follows pnpm's links", async () => {
    const { run, path, skills } = installed();
    for (const name of ['nestjs-rookery', '@acme/pay']) {
      const store = path(`node_modules/.pnpm/${name.replace('/', '+')}@1.0.0/node_modules/${name}`);
      fs.cpSync(path(`node_modules/${name}`), store, { recursive: true });
      fs.rmSync(path(`node_modules/${name}`), { recursive: true });
      fs.symlinkSync(store, path(`node_modules/${name}`));
    }
    await run('skills install');
    expect(skills()).toEqual(['pay', 'rookery-cache']);
  });

  it('follows an upgrade, and a dependency that has gone', async () => {
    const { run, read, write, path, skills } = installed();
    await run('skills install');
    write(`${ours}/skills/rookery-cache/SKILL.md`, 'Newer');
    fs.rmSync(path(`${ours}/skills/rookery-cache/more`), { recursive: true });
    fs.rmSync(path('node_modules/@acme'), { recursive: true });

    const result = await run('skills install --json');
    expect(result.json()).toMatchObject({ updated: ['rookery-cache'], removed: ['pay'] });
    expect(result.stderr).toBe('');
    expect(skills()).toEqual(['rookery-cache']);
    expect(read(`${home}/rookery-cache/SKILL.md`)).toBe('Newer');
    expect(fs.existsSync(path(`${home}/rookery-cache/more`))).toBe(false);
    expect(read('AGENTS.md')).not.toContain('Pay');
  });

  it('keeps an edit of ours until an upgrade, and then in a backup', async () => {
    const { run, read, write } = installed();
    await run('skills install');
    write(`${home}/pay/SKILL.md`, 'Edited');
    await run('skills install');
    expect(read(`${home}/pay/SKILL.md`)).toBe('Edited');

    write('node_modules/@acme/pay/ai/pay/SKILL.md', 'Newer');
    (await run('skills install')).assertOutput('held changes of yours');
    expect([read(`${home}/pay/SKILL.md`), read(`${home}/pay.backup/SKILL.md`)]).toEqual([
      'Newer',
      'Edited',
    ]);
  });

  it('moves a folder that is not ours aside, and never over an earlier backup', async () => {
    const { run, read } = installed({
      [`${home}/pay/SKILL.md`]: 'Mine',
      [`${home}/pay.backup/SKILL.md`]: 'Earlier',
    });
    const result = await run('skills install');

    expect(result.stderr).toContain(
      `${home}/pay is not ours, and was moved to ${home}/pay.backup.2`,
    );
    const texts = ['pay', 'pay.backup', 'pay.backup.2'].map((name) =>
      read(`${home}/${name}/SKILL.md`),
    );
    expect(texts).toEqual(['Pay', 'Earlier', 'Mine']);
  });

  it('copies nothing from outside a package', async () => {
    const { run, path, write, skills } = installed({ 'private/notes/SKILL.md': 'Private' });
    write('node_modules/plain/package.json', '{ "rookery": { "skills": "../../private" } }');
    fs.symlinkSync(path('private/notes/SKILL.md'), path('node_modules/@acme/pay/ai/pay/link.md'));
    (await run('skills install')).assertSuccess().assertOutput('plain declares skills in a folder');

    expect(skills()).toEqual(['pay', 'rookery-cache']);
    expect(fs.existsSync(path(`${home}/pay/link.md`))).toBe(false);
  });

  it("keeps Rookery's skill when another package has one of that name", async () => {
    const { run, read } = installed({
      'node_modules/@acme/pay/ai/rookery-cache/SKILL.md': 'Other',
    });
    (await run('skills install')).assertOutput('both have rookery-cache');
    expect(read(`${home}/rookery-cache/SKILL.md`)).toBe('Cache\n');
  });
});

describe('bundledSkills', () => {
  const select = async (bundledSkills) => {
    const { run, write, skills } = installed({ 'package.json': manifest({ bundledSkills: true }) });
    await run('skills install');
    write('package.json', manifest({ bundledSkills }));
    const { stderr, exitCode } = await run('skills install');
    const chosen = skills().filter((name) => !['pay', 'rookery-cache'].includes(name));
    return { chosen: chosen.map((name) => name.replace('rookery-', '')), stderr, exitCode };
  };

  it.each([
    [undefined, []],
    [false, []],
    [true, ['patterns', 'prisma-schema', 'use-case']],
    [[], []],
    [['rookery-p*'], ['patterns', 'prisma-schema']],
    [['use-case'], ['use-case']],
    [['!patterns'], ['prisma-schema', 'use-case']],
    [{ include: ['p*'], exclude: ['*-schema'] }, ['patterns']],
    [{ exclude: ['patterns'] }, ['prisma-schema', 'use-case']],
  ])('narrowed from all to %j leaves %j', async (setting, chosen) => {
    expect(await select(setting)).toEqual({ chosen, stderr: '', exitCode: 0 });
  });

  it.each([['all'], [1], [null], [[1]], [['']], [{ include: '*' }], [{ includes: ['*'] }]])(
    'warns of %j, and takes it for none',
    async (setting) => {
      const stderr = expect.stringContaining("'bundledSkills' in package.json must be");
      expect(await select(setting)).toEqual({ chosen: [], stderr, exitCode: 0 });
    },
  );
});

describe('AGENTS.md', () => {
  it.each([
    ['no final line break', Buffer.from('Mine')],
    ['a BOM and CRLF', Buffer.from('\ufeff# Mine\r\n\r\nText\r\n')],
    ['Latin-1', Buffer.from('Café\n', 'latin1')],
    ['UTF-16LE', Buffer.from('\ufeffMine\r\n', 'utf16le')],
    ['UTF-16BE', Buffer.from('\ufeffMine\n', 'utf16le').swap16()],
    ['a marker in its prose', Buffer.from(`Leave \`${START}\` alone.\n`)],
  ])('with %s is backed up, appended to, and restored to the byte', async (kind, original) => {
    const { run, path } = installed({ 'AGENTS.md': original });
    const bytes = (name = 'AGENTS.md') => fs.readFileSync(path(name));
    await run('skills install');

    expect(bytes().subarray(0, original.length)).toEqual(original);
    const text = new TextDecoder(kind.startsWith('UTF-16') ? kind : 'utf-8').decode(bytes());
    expect(text).toContain('Use Rookery → well.');
    expect(/[^\r]\n/.test(text)).toBe(!original.includes('\r'));
    expect(bytes('AGENTS.md.backup')).toEqual(original);

    await run('skills uninstall');
    expect(bytes()).toEqual(original);
  });

  it('is backed up only once', async () => {
    const { run, read } = installed({ 'AGENTS.md': 'Later', 'AGENTS.md.backup': 'Earlier' });
    await run('skills install');
    expect(read('AGENTS.md.backup')).toBe('Earlier');
  });

  it('has its block replaced in place, with every other byte kept', async () => {
    const [before, after] = ['Above $& \t\r\n\n', ' \n\nBelow, no final break'];
    const { run, read, path } = installed({
      'AGENTS.md': `${before}${START}\nStale\n${END}${after}`,
    });
    await run('skills install');

    expect(read('AGENTS.md').split(/<!-- rookery:start.*rookery:end -->/s)).toEqual([
      before,
      after,
    ]);
    expect(read('AGENTS.md')).not.toContain('Stale');
    expect(fs.existsSync(path('AGENTS.md.backup'))).toBe(false);
  });

  it('stays a link, if it is one', async () => {
    const { run, read, path } = installed({ 'NOTES.md': 'Mine\n' });
    fs.symlinkSync('NOTES.md', path('AGENTS.md'));
    await run('skills install');
    expect(fs.lstatSync(path('AGENTS.md')).isSymbolicLink()).toBe(true);
    expect(read('NOTES.md')).toContain(START);
  });

  it.each([[[START]], [[END]], [[END, START]], [[START, START, END]], [[START, END, START, END]]])(
    'with the markers %j stops install, and is left alone by uninstall',
    async (markers) => {
      const text = `Mine\n${markers.join('\ntext\n')}\n`;
      const { run, read, write, snapshot, skills } = installed({ 'AGENTS.md': text });
      const before = snapshot();
      (await run('skills install')).assertExitCode(1).assertOutput('broken markers');
      expect(snapshot()).toEqual(before);

      write('AGENTS.md', '');
      await run('skills install');
      write('AGENTS.md', text);
      (await run('skills uninstall')).assertSuccess().assertOutput('Warning: AGENTS.md has broken');
      expect([read('AGENTS.md'), skills()]).toEqual([text, []]);
    },
  );
});

describe('skills uninstall', () => {
  it('leaves the project as it was', async () => {
    const { run, snapshot, path } = installed();
    const before = snapshot();
    await run('skills install');
    (await run('skills uninstall')).assertOutput('2 removed); AGENTS.md removed.');
    expect(snapshot()).toEqual(before);
    expect(fs.existsSync(path('.claude'))).toBe(false);
  });

  it("keeps the user's skills, copies of ours, and files added to ours", async () => {
    const { run, read, write, path, skills } = installed({ [`${home}/mine/SKILL.md`]: 'Mine' });
    await run('skills install');
    fs.cpSync(path(`${home}/pay`), path(`${home}/my-pay`), { recursive: true });
    write(`${home}/pay/added.md`, 'Added');
    write('AGENTS.md', `Above\n${read('AGENTS.md')}Below\n`);
    (await run('skills uninstall'))
      .assertSuccess()
      .assertOutput('pay still holds changes of yours');

    expect(skills()).toEqual(['mine', 'my-pay', 'pay']);
    expect(fs.readdirSync(path(`${home}/pay`))).toEqual(['added.md']);
    expect([read(`${home}/my-pay/SKILL.md`), read('AGENTS.md')]).toEqual(['Pay', 'Above\nBelow\n']);
  });
});

describe('the package', () => {
  const own = JSON.parse(fs.readFileSync(join(repository, 'package.json'), 'utf8'));

  it('ships a skill for each library, and six that are opt-in', async () => {
    const { root, run } = project();
    linkPackages(root);
    const libraries = Object.keys(own.exports).filter((entry) => !entry.endsWith('.json'));
    const { added } = (await run('skills install --json')).json();
    expect(added).toEqual(libraries.map((entry) => `rookery-${entry.slice(2)}`).sort());

    fs.writeFileSync(join(root, 'package.json'), '{ "bundledSkills": true }');
    expect((await run('skills install --json')).json().added).toHaveLength(6);
  });

  it('has no install script that could write to a project unasked', () => {
    expect(Object.keys(own.scripts).filter((name) => /install$/.test(name))).toEqual([]);
  });
});
