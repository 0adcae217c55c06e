import type { ViewEngine } from './drivers/view-engine.js';

/** One template that places `it.body`, a template before and one after the page, or none. */
export type PageLayout = string | { readonly header?: string; readonly footer?: string } | false;

export interface ViewOptions {
  /** Folders of templates; the later wins. Default: `./templates` and the architecture's. */
  directories?: readonly string[];
  /** What surrounds each page. Default: the templates `header` and `footer`. */
  layout?: PageLayout;
  /** The title of a page that sets none. Default: `APP_NAME`. */
  title?: string;
  /** Whether templates that change are read again. Default: true in development. */
  reload?: boolean;
  /** Whether browsers get errors as HTML. Default: true. */
  errorPages?: boolean;
  /** Another template language. Default: Eta. */
  engine?: ViewEngine;
}
