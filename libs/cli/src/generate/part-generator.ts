import { posix } from 'node:path';
import type {
  CodeGenerator,
  GeneratorName,
  ModuleRegistration,
} from '../architecture/architecture.js';
import { UsageError } from '../errors.js';
import { bootOf, moduleOf, type AppPlan, type ProjectRequest } from './app-plan.js';
import { parseName, withoutSuffix } from './names.js';
import { render } from './templates.js';

/** A class in one file, with its test beside it. */
export interface Part {
  readonly name: string;
  readonly description: string;
  readonly layer: string;
  /** Whether the class and its file end in the generator's name, as in `orders.controller.ts`. */
  readonly isSuffixed?: boolean;
  readonly list?: ModuleRegistration['list'];
  readonly details?: (
    name: GeneratorName,
    request: ProjectRequest,
    path: string,
  ) => Details | Promise<Details>;
}

export interface Details extends Partial<Pick<AppPlan, 'files' | 'entries' | 'notes'>> {
  readonly template?: string;
  readonly values?: Readonly<Record<string, string>>;
  /** Code for the options with which the test boots the app. */
  readonly bootOptions?: string;
}

/** Names that the generated files import or use. */
const TAKEN = ['UseCase', 'Promise', 'DomainKernel', 'HttpKernel', 'TestApp', 'AppModule'];

export function partGenerator(part: Part): CodeGenerator {
  return {
    name: part.name,
    description: `Write ${part.description}, with its test`,
    plan(request) {
      const name = part.isSuffixed ? withoutSuffix(request.name, part.name) : request.name;
      if (!part.isSuffixed && TAKEN.includes(name.pascal)) {
        throw new UsageError(
          `The name ${name.pascal} is taken in the generated code. Choose another.`,
        );
      }
      const file = part.isSuffixed ? `${name.kebab}.${part.name}` : name.kebab;
      const stem = posix.join(request.folder(part.layer), file);
      const path = `${stem}.ts`;
      const className = name.pascal + (part.isSuffixed ? parseName(part.name).pascal : '');
      const finish = ({ template = part.name, ...details }: Details): AppPlan => {
        const values = {
          ...name,
          file,
          ...bootOf(request, path, details.bootOptions),
          ...details.values,
        };
        const text = (ending: string) => render(`make/${template}${ending}`, values);
        return {
          files: { ...details.files, [path]: text('.ts'), [`${stem}.spec.ts`]: text('.spec.ts') },
          registrations: part.list && [
            { module: moduleOf(request).file, list: part.list, name: className, from: path },
          ],
          entries: details.entries,
          notes: details.notes,
        };
      };
      const details = part.details?.(name, request, path) ?? {};
      return details instanceof Promise ? details.then(finish) : finish(details);
    },
  };
}
