import { posix } from 'node:path';
import type {
  CodeGenerator,
  GeneratorName,
  GeneratorPlan,
  GeneratorRequest,
} from '../architecture/architecture.js';
import { withoutSuffix } from './names.js';
import { render } from './templates.js';
import { testBoot } from './test-boot.js';

export const domainGenerator: CodeGenerator = {
  name: 'domain',
  description: 'Write a domain: its module, its public index and a test',
  inDomain: false,
  plan(request) {
    const name = withoutSuffix(request.name, 'module');
    return planDomain(request, name, posix.join(request.folder('domains'), name.kebab));
  },
};

export function planDomain(
  request: GeneratorRequest,
  name: GeneratorName,
  folder: string,
): GeneratorPlan {
  const module = { file: `${folder}/index.ts`, name: `${name.camel}Module` };
  const boot = testBoot((path) => request.read(path), module.file, module);
  const own = `import { ${module.name} } from './index.js';`;
  const values = { ...name, ...boot, ownImport: boot.appImport === own ? '' : own };
  return {
    files: {
      [module.file]: render('make/index.ts', values),
      [`${folder}/${name.kebab}.module.ts`]: render('make/module.ts', values),
      [`${folder}/${name.kebab}.module.spec.ts`]: render('make/module.spec.ts', values),
    },
    registrations: [
      { module: 'app.module.ts', list: 'imports', name: module.name, from: module.file },
    ],
  };
}
