import { specifier } from './specifier.js';

/** Reads a file by its path relative to the source root. */
type Read = (path: string) => string | undefined;

/** What a template needs to boot the real app in a test. */
export type TestBoot = Record<
  'kernelImport' | 'createApp' | 'appImport' | 'boot' | 'prefix',
  string
>;

/**
 * For the test at `path`: through the app's kernel, else its root module, else `fallback`. `options`
 * is code for further options, of which `imports` must come by the variable `more`.
 */
export function testBoot(
  read: Read,
  path: string,
  fallback: { file: string; name: string },
  options = '',
): TestBoot {
  const app = read('app.ts') ?? '';
  const named =
    /^export const (\w+)(?:: KernelOptions\b| = \{[^]*^\} satisfies KernelOptions\b)/m.exec(
      app,
    )?.[1];
  const isFactory = /^export default (?:function\b|\(?\w*[kK]ernel\b[^\n]*=>)/m.test(app);
  if (
    isFactory ||
    named ||
    (/^export default /m.test(app) && app.includes('nestjs-rookery/kernel'))
  ) {
    const local = isFactory ? 'createKernel' : 'options';
    const kernel = isFactory ? 'createKernel(HttpKernel) as HttpKernel' : 'new HttpKernel(options)';
    const prefix = /\bprefix: ['"]\/?([\w/-]*[\w-])\/?['"]/.exec(app)?.[1];
    return {
      kernelImport: "import { HttpKernel } from 'nestjs-rookery/kernel';",
      createApp: 'createKernelTestApp',
      appImport: `import ${named && !isFactory ? `{ ${named} as ${local} }` : local} from '${specifier(path, 'app.ts')}';`,
      boot: `createKernelTestApp(${kernel}${options && `, { ${options} }`})`,
      prefix: prefix ? `/${prefix}` : '',
    };
  }
  const hasRoot = /\bexport class AppModule\b/.test(read('app.module.ts') ?? '');
  const { file, name } = hasRoot ? { file: 'app.module.ts', name: 'AppModule' } : fallback;
  const modules = hasRoot ? name : `DomainKernelModule.forRoot(), ${name}`;
  const imports = options.includes('...more') ? `${modules}, ...more.imports` : modules;
  return {
    kernelImport: hasRoot ? '' : "import { DomainKernelModule } from 'nestjs-rookery/domain';",
    createApp: 'createTestApp',
    appImport: `import { ${name} } from '${specifier(path, file)}';`,
    boot: `createTestApp({ ${options && `${options}, `}imports: [${imports}] })`,
    prefix: '',
  };
}
