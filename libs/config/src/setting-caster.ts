import { childrenOf, type Setting, type ValueSetting } from './settings.js';
import { Casters } from './values/casters.js';
import { namesCredential, type Secrets } from './values/secrets.js';

/** Turns settings into plain values where no schema says what type they have. */
export class SettingCaster {
  readonly #builtIn = new Casters();

  constructor(
    private readonly casters: Casters,
    private readonly secrets: Secrets,
  ) {}

  /** What `get` returns. The app's casters see variables, but not what YAML spells out. */
  forApp(setting: Setting): unknown {
    if (setting.kind === 'null') return null;
    if (setting.kind !== 'value') return assemble(setting, (child) => this.forApp(child));
    return this.#cast(setting, setting.isLiteral ? this.#builtIn : this.casters);
  }

  /**
   * What a module reads as options: nothing for an empty value, and text for a number from a
   * variable. A module reads numbers from text, but could not take a user name as a number.
   */
  forModule(setting: Setting): unknown {
    if (setting.kind === 'null' || (setting.kind === 'value' && isEmpty(setting))) return undefined;
    if (setting.kind !== 'value') return assemble(setting, (child) => this.forModule(child));
    const cast = this.#cast(setting, this.#builtIn);
    return typeof cast === 'number' && !setting.isLiteral ? setting.value.text : cast;
  }

  /** What the app's casters make of a text, quoted or not, for a schema that refuses text. */
  forSchema(text: string): unknown {
    try {
      return this.casters.cast(text);
    } catch {
      // The schema has refused the text already, and its message says what it wants.
      return text;
    }
  }

  #cast({ value, path }: Setting & ValueSetting, casters: Casters): unknown {
    const cast = casters.castValue(value, this.secrets);
    // `DB_PASSWORD=1234` is no number, though `REQUIRE_PASSWORD=false` is a boolean.
    const isMistaken = typeof cast === 'number' || Array.isArray(cast);
    return isMistaken && namesCredential(String(path.at(-1))) ? value.text : cast;
  }
}

/** `NAME=` and `"${UNSET:-}"` count as not set, whereas `NAME=""` is an empty text. */
export function isEmpty({ value }: ValueSetting): boolean {
  return value.text === '' && !value.isQuoted;
}

function assemble(setting: Setting, cast: (child: Setting) => unknown): unknown {
  const pairs = childrenOf(setting)
    .map((child) => [child.path.at(-1), cast(child)] as const)
    .filter(([, value]) => value !== undefined);
  return setting.kind === 'list' ? pairs.map(([, value]) => value) : Object.fromEntries(pairs);
}
