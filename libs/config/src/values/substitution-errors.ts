import { formatSize } from '#core';
import { describeSource } from '../source.js';
import { MAX_REFERENCE_DEPTH } from './template.js';
import { invalidValue, type ValueDefinition } from './value.js';

export function malformed(owner: ValueDefinition): Error {
  const problem =
    'it holds a ${ that starts neither ${NAME}, ${NAME:-default} nor ${NAME-default}.';
  return invalidValue(owner, 'bad_reference', `${problem} Write \\\${ to keep it as text.`);
}

export function unset(name: string, owner: ValueDefinition): Error {
  const problem =
    name === owner.name
      ? `it refers to itself in a cycle (${name} → ${name}). Set it earlier`
      : `it refers to \${${name}}, which is not set. Set it`;
  return invalidValue(owner, 'unset_variable', `${problem}, or write \${${name}:-default}.`);
}

export function cycle(owner: ValueDefinition, others: readonly ValueDefinition[]): Error {
  const names = [owner, ...others, owner].map(({ name }) => name).join(' → ');
  const places = others.map(({ name, source }) => `${name} (${describeSource(source)})`);
  return invalidValue(
    owner,
    'cycle',
    `it refers to itself in a cycle (${names}). Change it or ${places.join(' or ')}.`,
  );
}

export function tooDeep(owner: ValueDefinition): Error {
  const problem = `its references go more than ${MAX_REFERENCE_DEPTH} variables deep.`;
  return invalidValue(owner, 'too_deep', `${problem} Shorten the chain.`);
}

export function tooLarge(owner: ValueDefinition, limit: number): Error {
  const problem = `substitutions add up to more than ${formatSize(limit)}.`;
  return invalidValue(owner, 'too_large', `${problem} Keep bulk data in files of its own.`);
}
