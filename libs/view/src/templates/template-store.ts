import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { TemplateHelper } from 'nestjs-rookery/core';
import { etaEngine } from '../drivers/eta.engine.js';
import type {
  CompiledTemplate,
  ViewTemplate,
  TemplateScope,
  ViewData,
} from '../drivers/view-engine.js';
import { blame, TemplateNotFoundError } from '../errors.js';
import type { ViewSettings } from '../view.settings.js';
import { BUILT_IN } from './built-in.js';
import { readTemplates } from './read-templates.js';

/** The templates of all folders, each compiled once. */
export class TemplateStore {
  /** Changes with the text of any template. */
  version = '';
  #templates = new Map<string, ViewTemplate>();
  #compiled = new WeakMap<ViewTemplate, CompiledTemplate>();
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

  /** Throws for the first template that has a syntax error, or that the layout names in vain. */
  check(): void {
    for (const template of this.#templates.values()) this.#compile(template);
    const { layout } = this.settings;
    if (layout === false) return;
    for (const name of typeof layout === 'string' ? [layout] : Object.values(layout)) {
      this.find(name);
    }
  }

  has(name: string): boolean {
    return this.#lookUp(name) !== undefined;
  }

  find(name: string, from?: ViewTemplate): ViewTemplate {
    const { directories, engine } = this.settings;
    const isRelative = from !== undefined && /^\.\.?\//.test(name);
    const path = isRelative ? posix.join(from.name, '..', name) : name;
    const template = this.#lookUp(path);
    if (!template) throw new TemplateNotFoundError(path, engine.extension, directories);
    return template;
  }

  async render(template: ViewTemplate, data: ViewData): Promise<string> {
    try {
      return await this.#compile(template)(data);
    } catch (error) {
      throw blame(template.file, error);
    }
  }

  #lookUp(path: string): ViewTemplate | undefined {
    const { extension } = this.settings.engine;
    const name = path.endsWith(extension) ? path.slice(0, -extension.length) : path;
    return this.#templates.get(name) ?? BUILT_IN.get(name);
  }

  #compile(template: ViewTemplate): CompiledTemplate {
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
