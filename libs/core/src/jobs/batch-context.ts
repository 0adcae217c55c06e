import type { ContextValues } from '../context/frame-store.js';

/** Keeps apart the messages whose following keys differ, so that no tenant's job runs as another's. */
export function splitByContext<Message extends { readonly context: ContextValues }>(
  messages: readonly Message[],
): Message[][] {
  const groups = new Map<string, Message[]>();
  for (const message of messages) {
    const { values } = message.context;
    const key = values ? JSON.stringify(values) : '';
    const group = groups.get(key);
    if (group) group.push(message);
    else groups.set(key, [message]);
  }
  return [...groups.values()];
}

/** The context of a batch from `splitByContext`: what all of its messages agree on. */
export function sharedContext(contexts: readonly ContextValues[]): ContextValues {
  const [first = {}] = contexts;
  if (contexts.length === 1) return first;
  const shared = (key: 'requestId' | 'locale' | 'userId'): string | undefined =>
    contexts.every((context) => context[key] === first[key]) ? first[key] : undefined;
  return {
    requestId: shared('requestId'),
    locale: shared('locale'),
    userId: shared('userId'),
    values: first.values,
  };
}
