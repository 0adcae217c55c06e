import picomatch from 'picomatch';
import { isPlainObject } from '#core';

export type SkillFilter = (name: string) => boolean;

/** Which opt-in skills `bundledSkills` selects. Undefined when it is invalid. */
export function readSelection(setting: unknown): SkillFilter | undefined {
  if (setting === undefined || typeof setting === 'boolean') return () => setting === true;
  const given = Array.isArray(setting) ? { include: setting } : setting;
  if (!isPlainObject(given)) return undefined;
  const { include = ['*'], exclude = [], ...others } = given;
  if (!isGlobList(include) || !isGlobList(exclude) || Object.keys(others).length > 0) {
    return undefined;
  }
  const negated = include.filter((glob) => glob.startsWith('!'));
  const wanted = include.filter((glob) => !negated.includes(glob));
  const isIncluded = matcher(wanted.length === 0 && negated.length > 0 ? ['*'] : wanted);
  const isExcluded = matcher([...exclude, ...negated.map((glob) => glob.slice(1))]);
  return (name) => isIncluded(name) && !isExcluded(name);
}

function isGlobList(value: unknown): value is string[] {
  return (
    Array.isArray(value) && value.every((glob) => typeof glob === 'string' && /[^!]/.test(glob))
  );
}

function matcher(globs: string[]): SkillFilter {
  const matches = picomatch(globs);
  return (name) => matches(name) || matches(name.replace(/^rookery-/, ''));
}
