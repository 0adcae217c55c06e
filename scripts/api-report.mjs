// Writes the public API of each entry point, or of those named as arguments, to docs/api/.
// With --check it writes nothing, and fails when a report is out of date. It always fails on `any`,
// and on a name that two entry points export.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { declarationsOf } from './api-report/declarations.mjs';
import { PublicApi } from './api-report/public-api.mjs';
import { root } from './workspace.mjs';

const { values, positionals } = parseArgs({
  options: { check: { type: 'boolean' }, project: { type: 'string', default: root } },
  allowPositionals: true,
});
const project = resolve(values.project);
const folder = join(project, 'docs/api');
const manifest = JSON.parse(readFileSync(join(project, 'package.json'), 'utf8'));
const entries = new Map(
  Object.entries(manifest.exports)
    .filter(([, target]) => target['rookery-source'])
    .map(([path, target]) => [path.slice('./'.length), join(project, target['rookery-source'])]),
);

const sources = [...entries.values()].filter((file) => existsSync(file));
const api = new PublicApi(declarationsOf(project, sources), sources);
const libraries = positionals.length > 0 ? positionals : [...entries.keys()];
const problems = [
  ...libraries.flatMap(report),
  ...sharedNames(),
  ...strayReports().flatMap(discard),
];

if (problems.length > 0) console.error(problems.join('\n'));
else console.log(`The API reports of ${libraries.length} entry points are current.`);
process.exitCode = problems.length > 0 ? 1 : 0;

function report(library) {
  const source = entries.get(library);
  if (!sources.includes(source)) return [`${library}: package.json names no source that exists.`];

  const { exported, supporting, withAny } = api.describe(source);
  const text = `${[
    `// ${manifest.name}/${library}, written by scripts/api-report.mjs`,
    ...exported,
    ...(supporting.length > 0
      ? ['// Not exported, but part of the types above', ...supporting]
      : []),
  ].join('\n\n')}\n`;
  const found = withAny.map((name) => `${library}: ${name} has \`any\` in its type. Use unknown.`);

  const file = join(folder, `${library}.txt`);
  if (!values.check) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(file, text);
    return found;
  }
  const committed = existsSync(file) ? readFileSync(file, 'utf8').replaceAll('\r\n', '\n') : '';
  return committed === text ? found : [...found, outOfDate(library, committed, text)];
}

function outOfDate(library, committed, current) {
  const only = (text, other, sign) => {
    const known = new Set(other.split('\n'));
    return text.split('\n').flatMap((line) => (line && !known.has(line) ? `${sign} ${line}` : []));
  };
  return [
    `docs/api/${library}.txt is out of date. If docs/compatibility.md allows the change, run ` +
      '`node scripts/api-report.mjs`.',
    ...only(committed, current, '-').slice(0, 20),
    ...only(current, committed, '+').slice(0, 20),
  ].join('\n');
}

// An editor that imports a name by itself would have to guess which one is meant.
function sharedNames() {
  const owners = new Map();
  for (const [library, source] of entries) {
    const names = sources.includes(source) ? api.namesOf(source) : [];
    const passedOn = names.length > 0 ? namesPassedOn(source) : [];
    for (const name of names.filter((it) => !passedOn.includes(it))) {
      owners.set(name, [...(owners.get(name) ?? []), library]);
    }
  }
  return [...owners]
    .filter(([, exporters]) => exporters.length > 1)
    .map(
      ([name, exporters]) => `${name} is exported by ${exporters.join(' and ')}. Keep it in one.`,
    );
}

/** What has moved to another entry point, and is still exported where a release had it. */
function namesPassedOn(source) {
  const lists = readFileSync(source, 'utf8').matchAll(
    /^export \{([^}]*)\} from 'nestjs-rookery\//gm,
  );
  return [...lists].flatMap(([, list]) => list.match(/\w+/g));
}

function strayReports() {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.filter((name) => name.endsWith('.txt') && !entries.has(name.slice(0, -4)));
}

function discard(name) {
  if (values.check) return [`docs/api/${name} describes an entry point that is gone.`];
  rmSync(join(folder, name));
  return [];
}
