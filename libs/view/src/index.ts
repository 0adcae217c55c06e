export { createViews } from './create-views.js';
export type { ViewDiagnostic } from './diagnostics.js';
export type {
  CompiledTemplate,
  ViewTemplate,
  TemplateScope,
  ViewData,
  ViewEngine,
} from './drivers/view-engine.js';
export { TemplateError, TemplateNotFoundError } from './errors.js';
export { Layout } from './http/layout.decorator.js';
export { Page, type PageResponseOptions } from './http/page.js';
export { ViewModule } from './view.module.js';
export type { PageLayout, ViewOptions } from './view.options.js';
export { Views, type PageOptions } from './views.js';
