import {
  ContextKey,
  type FilledTemplate,
  type RequestContext,
  type TemplateRenderer,
} from 'nestjs-rookery/core';
import { withData } from '#core';
import { observe } from './diagnostics.js';
import type { ViewData } from './drivers/view-engine.js';
import type { TemplateStore } from './templates/template-store.js';
import type { PageLayout } from './view.options.js';
import type { ViewSettings } from './view.settings.js';

/** For one page, in place of what the request or the module chose. */
export interface PageOptions {
  /** Default: what `setLayout` chose, else the module's. */
  layout?: PageLayout;
  /** Default: `title` in the data, else what `setTitle` chose, else the module's. */
  title?: string;
}

interface PageState extends PageOptions {
  shared?: ViewData;
}

const PAGE = new ContextKey<PageState>('The page');

/** Renders templates, alone or as whole pages. */
export class Views implements TemplateRenderer {
  readonly #store: TemplateStore;
  readonly #settings: ViewSettings;
  readonly #context: RequestContext;

  /** @internal */
  constructor(store: TemplateStore, settings: ViewSettings, context: RequestContext) {
    this.#store = store;
    this.#settings = settings;
    this.#context = context;
  }

  /** One template in the current locale, with no layout and nothing that the request shares. */
  async render(template: string | FilledTemplate, data: object = {}): Promise<string> {
    if (this.#settings.reload) await this.#store.load();
    const filled = withData(template, data);
    return this.#render(filled.name, { ...filled.data });
  }

  /** A template inside the layout. */
  async page(
    template: string | FilledTemplate,
    data: object = {},
    options: PageOptions = {},
  ): Promise<string> {
    const context = this.#context;
    if (!context.isActive) {
      return context.run({ locale: context.locale }, () => this.page(template, data, options));
    }
    if (this.#settings.reload) await this.#store.load();
    const filled = withData(template, data);
    const given: ViewData = { ...context.get(PAGE)?.shared, ...filled.data };
    const titled = (): ViewData => ({
      ...given,
      title: options.title ?? given.title ?? context.get(PAGE)?.title ?? this.#settings.title,
    });
    // The page comes first, so that it can choose its title and layout.
    const body = await this.#render(filled.name, titled());
    const layout = options.layout ?? context.get(PAGE)?.layout ?? this.#settings.layout;
    if (layout === false) return body;
    if (typeof layout === 'string') return this.#render(layout, { ...titled(), body });
    const { header = 'header', footer = 'footer' } = layout;
    return (await this.#render(header, titled())) + body + (await this.#render(footer, titled()));
  }

  /** Whether there is such a template, in a folder or built in. */
  async has(template: string): Promise<boolean> {
    if (this.#settings.reload) await this.#store.load();
    return this.#store.has(template);
  }

  /** Swaps the layout for this request's pages. */
  setLayout(layout: PageLayout): void {
    this.#update({ layout });
  }

  /** Sets the title of this request's pages. */
  setTitle(title: string): void {
    this.#update({ title });
  }

  /** Adds data to this request's pages and their layout. A page's own data wins. */
  share(data: object): void {
    this.#update({ shared: { ...this.#context.get(PAGE)?.shared, ...data } });
  }

  async #render(name: string, data: ViewData): Promise<string> {
    const template = this.#store.find(name);
    return observe(template.name, () => this.#store.render(template, data));
  }

  #update(change: PageState): void {
    this.#context.set(PAGE, { ...this.#context.get(PAGE), ...change });
  }
}
