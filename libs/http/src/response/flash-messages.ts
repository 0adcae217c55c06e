export interface Flashed {
  readonly version?: number;
  readonly messages?: Readonly<Record<string, unknown>>;
  readonly earlier?: Readonly<Record<string, readonly unknown[]>>;
  readonly errors?: readonly { readonly path: string; readonly message: string }[];
  readonly input?: object;
}

/** Under one key. Older ones are dropped, so that unread messages cannot fill a session. */
const MAX_MESSAGES = 50;

export type FlashMessage = readonly [key: string, value: unknown];

/**
 * `messages` has the latest under each key, as the first release stored it and can still read it.
 * Those before it are in `earlier`.
 */
export function withMessages(flashed: Flashed, added: readonly FlashMessage[]): Flashed {
  return added.reduce<Flashed>((sofar, [key, value]) => {
    const before = messagesOf(sofar, key).slice(1 - MAX_MESSAGES);
    const earlier = before.length > 0 ? { ...sofar.earlier, [key]: before } : sofar.earlier;
    return { ...sofar, earlier, messages: { ...sofar.messages, [key]: value } };
  }, flashed);
}

/** The oldest first. */
export function messagesOf({ messages, earlier }: Flashed, key: string): unknown[] {
  const latest = own(messages, key);
  return latest === undefined ? [] : [...((own(earlier, key) ?? []) as unknown[]), latest];
}

export function own(holder: unknown, key: string): unknown {
  const has = typeof holder === 'object' && holder !== null && Object.hasOwn(holder, key);
  return has ? Reflect.get(holder, key) : undefined;
}
