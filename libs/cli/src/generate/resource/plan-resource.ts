import { posix } from 'node:path';
import type { GeneratorName, ModuleRegistration } from '../../architecture/architecture.js';
import { CommandError } from '../../errors.js';
import { FEATURES } from '../../features/features.js';
import { clientModule, requireSchema, type Schema } from '../../prisma/find-schema.js';
import { modelNames, readModel, type Field, type Model } from '../../prisma/read-model.js';
import { appOf, bootOf, moduleOf, type AppPlan, type ProjectRequest } from '../app-plan.js';
import { planDomain } from '../domain-generator.js';
import { specifierIn } from '../module-entry.js';
import { parseName, pluralOf } from '../names.js';
import { specifier } from '../specifier.js';
import { render } from '../templates.js';
import { dtoValues, inputsOf, isPrivilege, isSecret, isVersion } from './dto-code.js';
import { codeOf } from './field-code.js';
import { sampleValues } from './sample-code.js';

const ID_TYPES = ['String', 'Int', 'BigInt'];

export async function planResource(request: ProjectRequest): Promise<AppPlan> {
  const app = await appOf(request);
  const schema = requireSchema(app.draft);
  const { model, id } = findModel(schema, request.name);
  if (!app.hasModule('DatabaseModule')) FEATURES.database(app);
  app.addModule('DomainKernelModule', 'domain');
  app.addModule('ValidationModule', 'validation');
  app.manifest.addPackages('dependencies', ['@nestjs/swagger']);

  const one = parseName(model.name);
  const many = pluralOf(one);
  const at = (kind: string, file: string) => posix.join(request.folder(kind), `${file}.ts`);
  const paths = {
    dto: at('dto', `${one.kebab}.dto`),
    repository: at('repositories', `${one.kebab}.repository`),
    controller: at('controllers', `${many.kebab}.controller`),
    list: at('useCases', `list-${many.kebab}`),
    find: at('useCases', `find-${one.kebab}`),
    create: at('useCases', `create-${one.kebab}`),
    update: at('useCases', `update-${one.kebab}`),
    remove: at('useCases', `remove-${one.kebab}`),
    'controller.spec': at('controllers', `${many.kebab}.controller.spec`),
  };
  const values = {
    ...namesOf(model, id, one, many),
    ...dtoValues(model, id),
    ...sampleValues(schema, model),
    ...bootOf(request, paths.controller),
  };
  const file = (template: string, path: string): [string, string] => {
    const client = specifierIn({ module: app.source(path) }, clientModule(schema));
    const links = Object.entries(paths).map(
      ([key, to]) => [`${key}File`, specifier(path, to)] as const,
    );
    const clientImport =
      'parents' in values && values.parents ? `import { PrismaClient } from '${client}';` : '';
    return [
      path,
      render(`resource/${template}.ts`, {
        ...values,
        ...Object.fromEntries(links),
        client,
        clientImport,
      }),
    ];
  };
  // One from `make:repository` has all that the use cases call.
  const hasRepository = request
    .read(paths.repository)
    ?.includes(`Repository(PrismaClient, '${model.delegate}'`);
  const files = Object.entries(paths).filter(([key]) => key !== 'repository' || !hasRepository);

  const module = moduleOf(request).file;
  const isNew =
    request.domain !== undefined && !app.draft.has(app.source(request.folder('domains')));
  const domain = isNew
    ? planDomain(request, parseName(request.domain), request.folder('domains'))
    : undefined;
  const provider = (name: string, from: string): ModuleRegistration => ({
    module,
    list: 'providers',
    name,
    from,
  });
  return {
    files: { ...domain?.files, ...Object.fromEntries(files.map(([key, path]) => file(key, path))) },
    registrations: [
      ...(domain?.registrations ?? []),
      { module, list: 'controllers', name: `${many.pascal}Controller`, from: paths.controller },
      ...(hasRepository ? [] : [provider(`${one.pascal}Repository`, paths.repository)]),
      provider(`List${many.pascal}`, paths.list),
      ...(['Find', 'Create', 'Update', 'Remove'] as const).map((verb) =>
        provider(verb + one.pascal, paths[verb.toLowerCase() as Lowercase<typeof verb>]),
      ),
    ],
    notes: [
      `Anybody may call the routes under /${many.kebab}. To require a sign-in, put @Protect(SessionGuard) on ${many.pascal}Controller.`,
      ...notesOnFields(model, posix.basename(paths.dto)),
    ],
  };
}

/** What the routes cannot decide from the schema, and so leave to the user. */
function notesOnFields(model: Model, dtoFile: string): string[] {
  const about = (fields: readonly Field[], note: (names: string) => string) =>
    fields.length > 0 ? [note(fields.map(({ name }) => name).join(', '))] : [];
  const inputs = inputsOf(model);
  return [
    ...about(model.fields.filter(isSecret), (names) => `No answer holds ${names}.`),
    ...about(
      inputs.filter(isSecret),
      (names) => `A caller sets ${names}, stored as it is sent. Hash or make it in the use cases.`,
    ),
    ...about(
      inputs.filter(isPrivilege),
      (names) =>
        `A caller can set ${names} on any row, and a sign-in does not stop that. Add a policy, or take it out of ${dtoFile}.`,
    ),
  ];
}

/** `order-item`, `order-items` and `OrderItem` name one model. */
function findModel(schema: Schema, { kebab, pascal }: GeneratorName): { model: Model; id: Field } {
  const names = modelNames(schema).filter(
    (name) => !name.startsWith('Rookery') && /^[a-z][a-z\d]*(?:_[a-z\d]+)*$/i.test(name),
  );
  const name =
    names.find((one) => parseName(one).kebab === kebab) ??
    names.find((one) => pluralOf(parseName(one)).kebab === kebab);
  const model = name === undefined ? undefined : readModel(schema, name);
  if (!model) {
    const known = names.length > 0 ? `, only: ${names.join(', ')}` : '';
    throw new CommandError(
      `${schema.path} has no model ${pascal}${known}. Add it, and run 'rookery make:migration NAME'.`,
    );
  }
  if (model.id && isSecret(model.id)) {
    throw new CommandError(
      `The routes would show every ${model.name}.${model.id.name}, which is named like a secret. Give the model another @id, or rename the field.`,
    );
  }
  if (model.id && ID_TYPES.includes(model.id.type)) return { model, id: model.id };
  throw new CommandError(
    `The routes need one @id field of type ${ID_TYPES.join(', ')}, which ${model.name} lacks.`,
  );
}

function namesOf(
  model: Model,
  id: Field,
  one: GeneratorName,
  many: GeneratorName,
): Record<string, string> {
  const options = [
    ...(id.name === 'id' ? [] : [`id: '${id.name}'`]),
    ...(model.fields.some(isVersion) ? ["version: 'version'"] : []),
  ];
  const { type, rules, toRow } = codeOf(id);
  const created = model.fields.find(
    (field) =>
      field.name === 'createdAt' &&
      field.type === 'DateTime' &&
      !field.isOptional &&
      (field.native?.sizes[0] ?? (field.native ? 6 : 3)) <= 3,
  );
  return {
    One: one.pascal,
    Many: many.pascal,
    noun: one.kebab.replaceAll('-', ' '),
    nouns: many.kebab.replaceAll('-', ' '),
    route: many.kebab,
    model: model.name,
    delegate: model.delegate,
    repositoryOptions: options.length > 0 ? `, { ${options.join(', ')} }` : '',
    idName: id.name,
    idType: type,
    idRules: rules.join(', '),
    rowId: toRow ? `${toRow}(id)` : 'id',
    order: `{ ${created?.name ?? id.name}: 'asc' }`,
  };
}
