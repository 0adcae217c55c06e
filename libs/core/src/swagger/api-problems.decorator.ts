import { documentRoute } from './document-route.js';

/** Shows in Swagger the problem responses of a route or controller: `{ 409: 'Taken.' }`. */
export function ApiProblems(
  problems: Readonly<Record<number, string>>,
): ClassDecorator & MethodDecorator {
  return (target: object, _name?: string | symbol, descriptor?: PropertyDescriptor) =>
    documentRoute((descriptor?.value ?? target) as object, { problems });
}
