import { isEmpty, type SettingCaster } from '../setting-caster.js';
import { childrenOf, type Setting } from '../settings.js';
import { isCollection, parseCollection, type Item } from '../values/collection.js';
import { FALSE, Slot, type Reading } from './slot.js';

const TRUE = /^(?:true|yes|on|1)$/i;
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** The ways to read a setting, in the order in which a schema is offered them. */
export function slotFor(setting: Setting, caster: SettingCaster): Slot {
  return new Slot(setting, readingsOf(setting, caster));
}

function* readingsOf(setting: Setting, caster: SettingCaster): Generator<Reading> {
  if (setting.kind === 'null') {
    yield* [{ value: null }, { value: undefined }];
  } else if (setting.kind !== 'value') {
    const slots = childrenOf(setting).map(
      (child) => [String(child.path.at(-1)), slotFor(child, caster)] as const,
    );
    yield { slots: new Map(slots), isList: setting.kind === 'list' };
    // A union that fails names none of its fields, so they are cast all together.
    yield { value: caster.forApp(setting) };
  } else if (isEmpty(setting)) {
    yield { value: undefined };
  } else {
    const typed = setting.isLiteral ? caster.forApp(setting) : undefined;
    if (typed !== undefined && typeof typed !== 'string') yield { value: typed };
    yield* readingsOfItem(setting.value, setting, caster);
  }
}

function* readingsOfItem(item: Item, owner: Setting, caster: SettingCaster): Generator<Reading> {
  if (isCollection(item)) {
    const slots = [...item.entries()].map(
      ([key, child]) =>
        [String(key), new Slot(owner, readingsOfItem(child, owner, caster))] as const,
    );
    yield { slots: new Map(slots), isList: Array.isArray(item) };
    return;
  }
  yield { value: item.text };
  const text = item.text.trim();
  const collection = parseCollection(text);
  if (collection) yield* readingsOfItem(collection, owner, caster);
  for (const value of new Set([caster.forSchema(text), asNumber(text), asBoolean(text)])) {
    if (value !== undefined && value !== text) yield { value };
  }
}

// The schema has asked for a number, so `0.50` and `08080` lose nothing. Rounding would.
function asNumber(text: string): number | bigint | undefined {
  if (text.length > 100 || !DECIMAL.test(text)) return undefined;
  if (Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER) return Number(text);
  return /^-?\d+$/.test(text) ? BigInt(text) : undefined;
}

function asBoolean(text: string): boolean | undefined {
  return TRUE.test(text) || (FALSE.test(text) ? false : undefined);
}
