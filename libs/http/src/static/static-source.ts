import { Injectable } from '@nestjs/common';
import { HttpSettings } from '../http.settings.js';
import { PublicFolder } from './public-folder.js';
import type { StaticSettings } from './static.settings.js';
import { ViteManifest } from './vite-manifest.js';

export interface StaticContent {
  readonly settings: StaticSettings;
  readonly folder: PublicFolder;
  manifest(): ViteManifest;
}

/** The public folder and its manifest, which the server and `Assets` share. */
@Injectable()
export class StaticSource {
  /** Undefined without the option `static`. */
  readonly content: StaticContent | undefined;

  constructor({ static: settings }: HttpSettings) {
    if (!settings) return;
    const folder = new PublicFolder(settings);
    const fixed = settings.reload ? undefined : ViteManifest.read(settings);
    this.content = { settings, folder, manifest: () => fixed ?? ViteManifest.read(settings) };
  }
}

/** A file's name as the path of a URL. The result is safe inside a quoted attribute too. */
export function encodeName(name: string): string {
  return name.split('/').map(encodeURIComponent).join('/').replaceAll("'", '%27');
}
