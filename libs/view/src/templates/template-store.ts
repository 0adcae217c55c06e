import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { TemplateHelper } from 'nestjs-rookery/core';
import { etaEngine } from '../drivers/eta-engine.js';
import type { CompiledTemplate, Template, TemplateScope, ViewData } from '../engine.js';
import { blame, TemplateNotFoundError } from '../errors.js';
import type { ViewSettings } from '../view.options.js';
import { BUILT_IN } from './built-in.js';
import { readTemplates } from './read-templates.js';

/** The templates of all folders, each compiled once. */
export class TemplateStore {
  /** Changes with the text of any template. */
  version = '';
  #templates = new Map<string, Template>();
  #compiled = new WeakMap<Template, CompiledTemplate>();
  #scope: TemplateScope | undefined;
  #loading: Promise<void> | undefined;

  constructor(
    private readonly settings: ViewSettings,
    private readonly helpers: () => Record<string, TemplateHelper>,
  ) {}

  /** Reads the folders. Callers that come at the same time share one reading. */
  load(): Promise<void> {
    return (this.#loading ??= this.#read().finally(() => (this.#loading = undefined)));
  }

  /** Throws for the first template that has a syntax error. */
  compileAll(): void {
    for (const template of this.#templates.values()) this.#compile(template);
  }

  has(name: string): boolean {
    return this.#templates.has(name) || BUILT_IN.has(name);
  }

  find(name: string, from?: Template): Template {
    const { directories, engine } = this.settings;
    const isRelative = from !== undefined && /^\.\.?\//.test(name);
    const path = isRelative ? posix.join(from.name, '..', name) : name;
    const bare = path.endsWith(engine.extension) ? path.slice(0, -engine.extension.length) : path;
    const template = this.#templates.get(bare) ?? BUILT_IN.get(bare);
    if (!template) throw new TemplateNotFoundError(path, engine.extension, directories);
    return template;
  }

  async render(template: Template, data: ViewData): Promise<string> {
    try {
      return await this.#compile(template)(data);
    } catch (error) {
      throw blame(template.file, error);
    }
  }

  #compile(template: Template): CompiledTemplate {
    const scope = this.#currentScope();
    const engine = BUILT_IN.get(template.name) === template ? etaEngine : this.settings.engine;
    try {
      const compiled = this.#compiled.get(template) ?? engine.compile(template, scope);
      this.#compiled.set(template, compiled);
      return compiled;
    } catch (error) {
      throw blame(template.file, error);
    }
  }

  // Helpers are only ever added, and a compiled template knows those that it was compiled with.
  #currentScope(): TemplateScope {
    const helpers = this.helpers();
    const known = this.#scope?.helpers ?? {};
    if (!this.#scope || Object.keys(helpers).some((name) => helpers[name] !== known[name])) {
      this.#scope = { helpers, find: (name, from) => this.find(name, from) };
      this.#compiled = new WeakMap();
    }
    return this.#scope;
  }

  async #read(): Promise<void> {
    const templates = await readTemplates(
      this.settings.directories,
      this.settings.engine.extension,
    );
    const texts = [...templates.values()].map(({ name, source }) => [name, source]);
    const version = createHash('sha256').update(JSON.stringify(texts)).digest('hex').slice(0, 12);
    if (version === this.version) return;
    this.version = version;
    this.#templates = templates;
  }
}
