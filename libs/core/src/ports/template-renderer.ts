/** The port through which mail and error pages are rendered. */
export abstract class TemplateRenderer {
  /** Renders in the current locale. Rejects when there is no such template. */
  abstract render(template: string, data: Readonly<Record<string, unknown>>): Promise<string>;
}
