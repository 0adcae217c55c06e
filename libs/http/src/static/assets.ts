import { Injectable } from '@nestjs/common';
import { OptionsError, TemplateHelpers } from 'nestjs-rookery/core';
import { showValue } from '#core';
import { LinkError } from '../errors.js';
import { encodeName, StaticSource, type StaticContent } from './static-source.js';
import type { EntryFiles } from './vite-manifest.js';

const STYLE = /\.(css|less|sass|scss|styl|stylus|pcss|postcss)$/;

/** Builds links to static files, and to what Vite has built. */
@Injectable()
export class Assets {
  /** @internal */
  constructor(
    private readonly source: StaticSource,
    helpers: TemplateHelpers,
  ) {
    if (!source.content) return;
    helpers.add('asset', this.url.bind(this));
    helpers.add('assetTags', this.tags.bind(this));
  }

  /** The address of a public file, or of what Vite built from a source such as `src/logo.svg`. */
  url(name: string): string {
    return this.#addressesOf(name).file;
  }

  /** The HTML that loads these scripts and style sheets, with the styles and chunks they import. */
  tags(...names: string[]): string {
    const { devServer } = this.#content.settings;
    const found = names.map((name) => this.#addressesOf(name));
    const files = found.map(({ file }) => file);
    const styles = found.flatMap(({ file, styles }) => (STYLE.test(file) ? file : styles));
    const client = devServer === undefined ? [] : [`${devServer}/@vite/client`];
    const scripts = [...client, ...files.filter((file) => !STYLE.test(file))];
    const preloads = found.flatMap(({ imports }) => imports).filter((it) => !files.includes(it));
    const tags = [
      ...styles.map((href) => `<link rel="stylesheet" href="${href}">`),
      ...scripts.map((src) => `<script type="module" src="${src}"></script>`),
      ...preloads.map((href) => `<link rel="modulepreload" href="${href}">`),
    ];
    return [...new Set(tags)].join('\n');
  }

  #addressesOf(given: unknown): EntryFiles {
    const { settings, folder } = this.#content;
    const { baseUrl, path, devServer, directory } = settings;
    const name = String(given).replace(/^\/+/, '');
    const address = (file: string) => baseUrl + path + encodeName(file);
    const alone = (file: string) => ({ file, styles: [], imports: [] });
    // A manifest that an earlier build left must not win over the development server.
    const built = devServer === undefined ? this.#content.manifest().filesOf(name) : undefined;
    if (built) {
      const { file, styles, imports } = built;
      return { file: address(file), styles: styles.map(address), imports: imports.map(address) };
    }
    if (folder.has(name)) return alone(address(name));
    if (devServer !== undefined) return alone(`${devServer}/${encodeName(name)}`);
    throw new LinkError(
      `there is no asset ${showValue(name)} in ${directory} or in Vite's manifest. Add the ` +
        "file, or make it an input of Vite and run 'vite build'.",
    );
  }

  get #content(): StaticContent {
    if (this.source.content) return this.source.content;
    throw new OptionsError('Assets', "it needs HttpModule's option 'static'.", 'static');
  }
}
