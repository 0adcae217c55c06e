import { TemplateHelpers, type TaggedCache, type TemplateHelper } from 'nestjs-rookery/core';
import { Runtime } from '#core';
import { fragmentCache } from './templates/fragment-cache.js';
import { TemplateStore } from './templates/template-store.js';
import type { PageLayout, ViewOptions } from './view.options.js';
import { readViewSettings, type ViewSettings } from './view.settings.js';
import { Views } from './views.js';

export interface Viewing {
  readonly views: Views;
  readonly store: TemplateStore;
  readonly settings: ViewSettings;
}

/** Views without a Nest app, and so without other modules' helpers. */
export async function createViews(options: ViewOptions = {}): Promise<Views> {
  const runtime = Runtime.standalone();
  const settings = readViewSettings('createViews', options, runtime.environment);
  const { views, store } = await buildViews(settings, runtime, new TemplateHelpers());
  store.check();
  return views;
}

export async function buildViews(
  settings: ViewSettings,
  { context }: Runtime,
  helpers: TemplateHelpers,
  cache?: TaggedCache,
): Promise<Viewing> {
  const store = new TemplateStore(settings, () => ({ ...own, ...helpers.all() }));
  const views = new Views(store, settings, context);
  const own: Record<string, TemplateHelper> = {
    locale: () => context.locale,
    direction: () => 'ltr',
    setTitle: (title: string) => views.setTitle(title),
    setLayout: (layout: PageLayout) => views.setLayout(layout),
    cache: fragmentCache(cache, () => `view:${store.version}:${context.locale}`),
  };
  await store.load();
  return { views, store, settings };
}
