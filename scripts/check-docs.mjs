// Compiles the `ts` examples of the README and docs/, or of the pages given as arguments, and
// checks that their links lead to files and headings that exist.
// Each block is a module. One that starts with `// name.ts` can be imported by its page's others.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import ts from 'typescript';
import { root } from './workspace.mjs';

const given = process.argv.slice(2);
const pages =
  given.length > 0
    ? given
    : [
        'README.md',
        ...readdirSync(join(root, 'docs'))
          .filter((name) => name.endsWith('.md'))
          .map((name) => `docs/${name}`),
      ];

// The tutorial's files belong to an app, in which test/package/new-app.spec.ts compiles and runs them.
const origins = new Map(pages.filter((page) => page !== 'docs/tutorial.md').flatMap(extract));
const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
const program = ts.createProgram([...origins.keys()], { ...options, types: ['node', 'jest'] });
const problems = [...origins].flatMap(([file, origin]) => {
  const source = program.getSourceFile(file);
  const found = [
    ...program.getSyntacticDiagnostics(source),
    ...program.getSemanticDiagnostics(source),
  ];
  return found.map(({ start, messageText }) => {
    const line = origin.line + source.getLineAndCharacterOfPosition(start).line;
    return `${origin.page}:${line}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  });
});
problems.push(...pages.flatMap(brokenLinks));

console.log(problems.join('\n') || `${origins.size} examples on ${pages.length} pages compile.`);
process.exitCode = problems.length > 0 ? 1 : 0;

function extract(page) {
  const text = readFileSync(join(root, page), 'utf8');
  const folder = join(root, 'generated/docs', basename(page, '.md'));
  rmSync(folder, { recursive: true, force: true });
  // Examples import "your" Prisma client from here, and get that of the test schema.
  const client = join(folder, 'generated/prisma/client.ts');
  const target = relative(dirname(client), join(root, 'test/fixtures/generated/prisma/client.js'));
  write(client, `export * from '${target}';\n`);

  return [...text.matchAll(/^```(?:ts|typescript)\n(.*?)^```$/gms)].map((block) => {
    const line = text.slice(0, block.index).split('\n').length + 1;
    const file = join(folder, /^\/\/ ([\w./-]+\.ts)\n/.exec(block[1])?.[1] ?? `line-${line}.ts`);
    write(file, `${block[1]}\nexport {};\n`);
    return [file, { page, line }];
  });
}

function brokenLinks(page) {
  const leadsSomewhere = (link) => {
    const [path, anchor] = link.split('#');
    const target = path ? join(dirname(page), path) : page;
    if (!existsSync(join(root, target))) return false;
    return !anchor || !target.endsWith('.md') || anchorsOf(target).includes(anchor);
  };
  return [...proseOf(page).matchAll(/\]\((?!\w+:)([^)\s]+)/g)]
    .filter(([, link]) => !leadsSomewhere(link))
    .map(([, link]) => `${page}: the link to ${link} leads nowhere.`);
}

/** As GitHub makes them from the headings. */
function anchorsOf(page) {
  return [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function proseOf(page) {
  return readFileSync(join(root, page), 'utf8').replace(/^```.*?^```$/gms, '');
}

function write(file, content) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, content);
}
