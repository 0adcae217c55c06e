/** The port through which modules read the app's configuration. */
export abstract class ConfigSource {
  /** An environment variable as raw text, from whichever layer wins. */
  abstract variable(name: string): string | undefined;

  /** A top-level section of the config files, such as `mailer`. */
  abstract section(name: string): Readonly<Record<string, unknown>> | undefined;
}
