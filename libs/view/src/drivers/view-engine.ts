import type { TemplateHelper } from 'nestjs-rookery/core';

/** What a template is rendered with. */
export type ViewData = Readonly<Record<string, unknown>>;

/** A template file. It is a new object whenever its text has changed. */
export interface ViewTemplate {
  /** Its path below its folder, without the extension, such as `orders/list`. */
  readonly name: string;
  /** An absolute path, for errors. */
  readonly file: string;
  readonly source: string;
}

/** What an engine offers to the templates that it compiles. */
export interface TemplateScope {
  /** `t`, `cache` and the others, by name. */
  readonly helpers: Readonly<Record<string, TemplateHelper>>;
  /** Another template, for an include. `./row` is beside `from`. It throws when there is none. */
  find(name: string, from?: ViewTemplate): ViewTemplate;
}

/** Renders one template. */
export type CompiledTemplate = (data: ViewData) => string | Promise<string>;

/** The port to a template language. Folders, reloading and layouts are built above it. */
export interface ViewEngine {
  /** Of its files, such as `.eta`. */
  readonly extension: string;
  /** Called once for each template. Escaping is the engine's job. */
  compile(template: ViewTemplate, scope: TemplateScope): CompiledTemplate;
}
