import { Module, type OnApplicationBootstrap } from '@nestjs/common';
import { TaggedCache, TemplateHelpers, TemplateRenderer } from 'nestjs-rookery/core';
import { AppFolders, defineModule, Replies, Runtime } from '#core';
import { buildViews, type Viewing } from './create-views.js';
import { ErrorPagesModule } from './http/error-pages.module.js';
import { HtmlErrorPages } from './http/html-error-pages.js';
import { answerWithPage, Page } from './http/page.js';
import type { ViewOptions } from './view.options.js';
import { readViewSettings } from './view.settings.js';
import { Views } from './views.js';

const OPTIONS = Symbol('the options of ViewModule.forRoot()');
const VIEWING = Symbol('Viewing');

/** Provides `Views`, and renders mail templates and error pages for the other modules. */
@Module({
  imports: [ErrorPagesModule],
  providers: [
    {
      provide: VIEWING,
      inject: [
        OPTIONS,
        Runtime,
        TemplateHelpers,
        { token: TaggedCache, optional: true },
        { token: AppFolders, optional: true },
      ],
      useFactory: async (
        options: ViewOptions,
        runtime: Runtime,
        helpers: TemplateHelpers,
        cache?: TaggedCache,
        folders?: AppFolders,
      ): Promise<Viewing & OnApplicationBootstrap> => {
        const settings = readViewSettings('ViewModule', options, runtime.environment, folders);
        const viewing = await buildViews(settings, runtime, helpers, cache);
        // By then every module has added its helpers.
        return { ...viewing, onApplicationBootstrap: () => viewing.store.check() };
      },
    },
    {
      provide: Views,
      inject: [VIEWING, Replies, HtmlErrorPages],
      useFactory: (viewing: Viewing, replies: Replies, errorPages: HtmlErrorPages) => {
        errorPages.viewing = viewing;
        replies.add('view', ({ body, status }, reply) =>
          body instanceof Page ? answerWithPage(viewing.views, body, status, reply) : undefined,
        );
        return viewing.views;
      },
    },
    { provide: TemplateRenderer, useExisting: Views },
  ],
  exports: [Views, TemplateRenderer],
})
export class ViewModule extends defineModule<ViewOptions>({
  name: 'ViewModule',
  optionsToken: OPTIONS,
  section: 'view',
}) {}
