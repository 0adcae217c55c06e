// What today's API reports take away from a release's. A declaration with the same text has lost
// nothing, since each type that it names is compared too. For any other, the compiler decides.
import ts from 'typescript';
import { compileUses } from './api-compiler.js';
import { allMembers, ancestorsOf, has, namesIn, ownMembers, parseReport } from './api-reports.js';
import * as uses from './api-uses.js';

const parseAll = (reports) =>
  new Map(Object.entries(reports).map(([library, text]) => [library, parseReport(text)]));
const textOf = (nodes = []) => nodes.map((node) => node.getText()).join('\n');
const isOptional = (members) => members.every((it) => it.questionToken);
const isWritable = (it) => !has(it, 'Readonly') && !ts.isGetAccessor(it);

const finder = (reports, library) => (name) =>
  reports.get(library).get(name) ??
  [...reports.values()].map((it) => it.get(name)).find((it) => it?.isExported);

/** Takes the text of the reports by entry point. Gives `{ 'library/Name.member': problem }`. */
export function findBreaks(releasedReports, todaysReports) {
  const [released, today] = [parseAll(releasedReports), parseAll(todaysReports)];
  const breaks = {};
  const checks = [];
  for (const [library, report] of released) {
    if (!today.has(library)) {
      breaks[library] = 'The entry point is gone.';
      continue;
    }
    const aliases = changedAliases(report, today.get(library));
    const scope = {
      findReleased: finder(released, library),
      findToday: finder(today, library),
      namesChanged: (node) => aliases.some(({ name }) => namesIn(node).has(name)),
    };
    for (const entry of report.values()) {
      if (aliases.includes(entry)) continue;
      for (const [place, finding] of compare(entry, today.get(library).get(entry.name), scope)) {
        const path = `${library}/${place}`;
        if (typeof finding === 'string') breaks[path] = finding;
        else if (finding.length > 0) checks.push({ path, library, aliases, uses: finding });
      }
    }
  }
  for (const [index, problem] of compileUses(today, checks).entries()) {
    if (problem) breaks[checks[index].path] ??= problem;
  }
  return breaks;
}

/** Unexported types may be renamed or rewritten, so the uses bring their released form along. */
function changedAliases(released, today) {
  const changed = new Set();
  const unexported = [...released.values()].filter(({ isExported }) => !isExported);
  for (let size = -1; size !== changed.size;) {
    size = changed.size;
    for (const entry of unexported) {
      const [node] = entry.nodes;
      const now = today.get(entry.name);
      const isAlias = ts.isTypeAliasDeclaration(node);
      const differs =
        !entry.texts.every((text) => now?.texts.includes(text)) ||
        [...changed].some(({ name }) => namesIn(node).has(name));
      if (isAlias ? differs : !now && ts.isInterfaceDeclaration(node)) changed.add(entry);
    }
  }
  return [...changed];
}

/** Yields a place, with its problem or with the uses that must compile. */
function* compare(entry, now, scope) {
  const { name, nodes } = entry;
  const [node] = nodes;
  if (!now || (entry.isExported && !now.isExported)) return yield [name, 'It is gone.'];
  if (now.isTypeOnly && !entry.isTypeOnly) yield [name, 'It is exported only as a type.'];
  if (textOf(nodes) === textOf(now.nodes) && !nodes.some(scope.namesChanged)) return;

  if (ts.isFunctionDeclaration(node)) return yield [name, nodes.flatMap((it) => uses.callsOf(it))];
  if (ts.isVariableDeclaration(node)) return yield [name, [uses.useOfConstant(node)]];
  yield [name, uses.usesOfTypeParameters(node)];
  if (ts.isTypeAliasDeclaration(node)) return yield [name, uses.usesOfAlias(node)];
  if (node.kind !== now.nodes[0].kind) return yield [name, 'It is another kind of declaration.'];
  if (has(now.nodes[0], 'Abstract') && !has(node, 'Abstract')) yield [name, 'It is abstract.'];

  const ancestors = ancestorsOf(now, scope.findToday);
  for (const lost of ancestorsOf(entry, scope.findReleased)) {
    if (!ancestors.includes(lost)) yield [name, `It does not extend ${lost}.`];
  }
  const members = allMembers(now, scope.findToday);
  for (const [key, before] of ownMembers(entry)) {
    yield [`${name}.${key}`, compareMember(before, members.get(key), node, scope)];
  }
  const known = allMembers(entry, scope.findReleased);
  for (const [key, added] of members) {
    if (known.has(key) || isOptional(added)) continue;
    if (ts.isInterfaceDeclaration(node) || has(added[0], 'Abstract')) {
      yield [`${name}.${key}`, 'It is new and required, so what users implement lacks it.'];
    } else if (has(node, 'Abstract')) {
      yield [`${name}.${key}`, "It is new, and may clash with a member of a user's subclass."];
    }
  }
}

function compareMember(before, now, owner, { namesChanged }) {
  if (!now) return 'It is gone.';
  if (textOf(before) === textOf(now) && !before.some(namesChanged)) return [];
  if (isOptional(before) && !isOptional(now)) return 'It is required.';
  for (const modifier of ['Protected', 'Abstract']) {
    if (has(now[0], modifier) && !has(before[0], modifier))
      return `It is ${modifier.toLowerCase()}.`;
  }
  if (before.some(isWritable) && !now.some(isWritable)) return 'It is read-only.';

  const isImplemented = ts.isInterfaceDeclaration(owner) || has(owner, 'Abstract');
  return before.flatMap((member) => {
    if (!member.parameters || ts.isAccessor(member)) return uses.usesOfProperty(member, owner);
    const calls = uses.callsOf(member, owner);
    return isImplemented && member.name && before.length === 1
      ? [...calls, uses.implementationOf(member, owner)]
      : calls;
  });
}
