import { posix } from 'node:path';
import { specifierIn } from '../generate/module-entry.js';
import { parseName } from '../generate/names.js';
import { render, renderFolder } from '../generate/templates.js';
import { testBoot } from '../generate/test-boot.js';
import { clientModule, requireSchema, type Schema } from '../prisma/find-schema.js';
import { readModel, type Field } from '../prisma/read-model.js';
import type { Dialect } from '../tables/shipped-tables.js';
import { addShippedTables, addTables, tableOf } from './add-tables.js';
import type { AppChanges } from './app-changes.js';
import { addDatabase } from './database-feature.js';
import { addMailer } from './mailer-feature.js';

/** The first of these that the app does not use for something else. */
const DOMAIN_NAMES = ['accounts', 'auth', 'sign-in'];
const MARK = 'use-cases/request-password-reset.ts';
const USER_FIELDS = {
  email: 'String @unique',
  name: 'String?',
  passwordHash: 'String?',
  role: 'String @default("user")',
};

/** Users, the routes to register, sign in and reset a password, and `AuthModule`. */
export function addAuth(changes: AppChanges): void {
  const { draft, app } = changes;
  const dialect = addDatabase(changes);
  if (!dialect) return;
  addShippedTables(changes, dialect, 'auth');
  // The app has users and routes of its own.
  if (changes.hasModule('AuthModule')) return;

  const folderOf = (name: string) => posix.join(app.domains.replace(/\*+/, name));
  const isFree = (name: string) => !draft.has(changes.source(folderOf(name)));
  const isOurs = (name: string) => draft.has(changes.source(`${folderOf(name)}/${MARK}`));
  const domain = DOMAIN_NAMES.find(isOurs) ?? DOMAIN_NAMES.find(isFree);
  if (domain === undefined) {
    changes.obstacles.push(
      `Rename one of the domains ${DOMAIN_NAMES.join(', ')}, to make room for the routes.`,
    );
    return;
  }
  const id = addUsers(changes, dialect, requireSchema(draft));
  addMailer(changes);
  changes.addModule('DomainKernelModule', 'domain');
  changes.addModule('ValidationModule', 'validation');
  changes.addModule('AuthModule', 'auth');
  changes.manifest.addPackages('dependencies', ['@nestjs/swagger']);
  changes.manifest.addPackages('devDependencies', ['@nestjs/testing']);

  const folder = folderOf(domain);
  const { kebab, camel } = parseName(domain);
  const module = { name: `${camel}Module`, file: `${folder}/index.ts` };
  const read = (path: string) => draft.read(changes.source(path));
  const values = {
    ...testBoot(read, `${folder}/controllers/auth.controller.spec.ts`, module),
    kebab,
    camel,
    id: id === 'String' ? 'id' : `${id === 'Int' ? 'Number' : 'BigInt'}(id)`,
    client: specifierIn(
      { module: changes.source(`${folder}/repositories/user.ts`) },
      clientModule(requireSchema(draft)),
    ),
  };
  if (isFree(domain))
    for (const file of renderFolder('auth/domain', changes.source(folder), values))
      draft.create(file);
  changes.addImport(module.name, { [module.name]: `./${changes.source(module.file)}` });
  changes.notes.push(
    'On a server, set APP_URL to the address that the link in a reset mail should open.',
  );
}

/** Adds the model `User`, or checks that the app's own fits. Gives the type of its id. */
function addUsers(changes: AppChanges, dialect: Dialect, schema: Schema): string {
  const user = readModel(schema, 'User');
  if (!user) {
    const rival = schema.blocks.find((block) => block.name === 'User' || tableOf(block) === 'User');
    if (rival)
      changes.obstacles.push(
        `Rename the ${rival.kind} ${rival.name} or its table, to make room for the model User.`,
      );
    const sql = render(`auth/user.${dialect}.sql`, {});
    addTables(changes, dialect, render('auth/user.prisma', {}), [{ name: 'users', sql }]);
    return 'String';
  }
  const find = (name: string) => user.fields.find((field) => field.name === name);
  const fits = (name: string, field: Field | undefined): boolean => {
    if (!field || field.isList) return false;
    if (name === 'role') return field.isOptional || field.hasDefault;
    return field.type === 'String' && (name !== 'email' || (field.isUnique && !field.isOptional));
  };
  const steps = [
    ...Object.entries(USER_FIELDS)
      .filter(([name]) => !fits(name, find(name)))
      .map(([name, definition]) => `it needs the field '${name} ${definition}'`),
    ...user.fields
      .filter((field) => field.isRequired && !(field.name in USER_FIELDS))
      .map(({ name }) => `${name} needs a default or a '?', since a registration gives none`),
    ...(user.id?.name === 'id' ? [] : ["it needs one @id field, named 'id'"]),
  ];
  if (steps.length > 0) {
    changes.obstacles.push(
      `Fit your model User for signing in, and run 'rookery make:migration NAME': ${steps.join('; ')}.`,
    );
  }
  return user.id?.type ?? 'String';
}
