// Statements that use today's declaration in each way that the released one allowed.
import ts from 'typescript';
import { has } from './api-reports.js';

const textOf = (node) => node?.getText() ?? 'unknown';
const angled = (list) => (list.length > 0 ? `<${list.join(', ')}>` : '');
const typeParameters = (...nodes) => nodes.flatMap((node) => [...(node?.typeParameters ?? [])]);
const namesOf = (parameters) => angled(parameters.map(({ name }) => name.text));

function use(generics, parameters, body, result = 'void') {
  const declared = generics.map((it) => `${it.name.text} extends ${textOf(it.constraint)}`);
  return `(function ${angled(declared)}(${parameters.join(', ')}): ${result} { ${body} });`;
}

const writing = (generics, released, today) =>
  use(generics, [`released: ${released}`], `accept<${today}>(released);`);

const reading = (generics, today, released) =>
  use(generics, [`today: ${today}`], `return today;`, released);

/** The type of an instance, with the released type parameters. */
const instanceOf = (owner) => owner.name.text + namesOf(typeParameters(owner));

/** With all of its type arguments, and without those that had a default. */
export function usesOfTypeParameters(node) {
  const all = typeParameters(node);
  return [all, all.filter((it) => !it.default)].map((given) =>
    use(given, [`value: ${node.name.text}${namesOf(given)}`], ''),
  );
}

/** A call with every argument, and one with only those that were required. */
export function callsOf(node, owner) {
  const isNew = ts.isConstructorDeclaration(node);
  const isOnInstance = owner && !isNew && !has(node, 'Static');
  const generics = typeParameters(owner, node);
  const target = isOnInstance ? 'self' : owner?.name.text;
  const callee = isNew
    ? `new ${instanceOf(owner)}`
    : [target, node.name?.getText()].filter(Boolean).join('.').replace('.[', '[') +
      (node.questionToken ? '!' : '') +
      namesOf(typeParameters(node));
  const result = textOf(node.type).replace(/\bthis\b(?!:)/g, () => instanceOf(owner));
  const required = node.parameters.filter((it) => !it.questionToken && !it.dotDotDotToken);
  return [node.parameters, required].map((given) => {
    const names = given.map((it, index) => `${it.dotDotDotToken ? '...' : ''}given${index}`);
    const parameters = given.map(
      (it, index) => `${names[index]}${it.questionToken ? '?' : ''}: ${textOf(it.type)}`,
    );
    if (isOnInstance) parameters.unshift(`self: ${instanceOf(owner)}`);
    return use(generics, parameters, `return ${callee}(${names.join(', ')});`, result);
  });
}

/** A user's method with the released signature, in the place of today's. */
export function implementationOf(node, owner) {
  const name = node.name.getText();
  const method = node.getText().replace(/^((protected|abstract) )+/, '');
  return writing(typeParameters(owner), `{ ${method} }`, `Pick<${instanceOf(owner)}, '${name}'>`);
}

/** An option may accept more. What users also read may gain only values of a union. */
export function usesOfProperty(node, owner) {
  const holder = has(node, 'Static') ? `(typeof ${owner.name.text})` : instanceOf(owner);
  const today = `${holder}['${node.name.getText().replaceAll("'", '')}']`;
  const type = node.type ?? node.parameters[0].type;
  const released = node.questionToken ? `(${textOf(type)}) | undefined` : textOf(type);
  const isOption = ts.isInterfaceDeclaration(owner) && node.questionToken && !has(node, 'Readonly');
  const isGiven = ts.isGetAccessor(node) || (ts.isClassDeclaration(owner) && has(node, 'Readonly'));
  const generics = typeParameters(owner);
  return [
    ...(isGiven && !isValueList(type) ? [] : [writing(generics, released, today)]),
    ...(isOption ? [] : [reading(generics, today, withMoreValues(type, released))]),
  ];
}

/** Users may both make and read a value of an alias. */
export function usesOfAlias(node) {
  const [generics, today, released] = [typeParameters(node), instanceOf(node), textOf(node.type)];
  return [
    writing(generics, released, today),
    reading(generics, today, withMoreValues(node.type, released)),
  ];
}

export function useOfConstant(node) {
  return reading([], `typeof ${node.name.text}`, textOf(node.type ?? node.initializer));
}

const isValueList = (type) => ts.isUnionTypeNode(type) && type.types.every(ts.isLiteralTypeNode);
const withMoreValues = (type, text) => (isValueList(type) ? `${text} | string` : text);
