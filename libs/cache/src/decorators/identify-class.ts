import { createHash } from 'node:crypto';

const identities = new WeakMap<object, string>();

/** A name that is the same in every process. The source tells apart two classes of one name. */
export function identifyClass(type: { readonly name: string; toString(): string }): string {
  let identity = identities.get(type);
  if (identity === undefined) {
    const source = createHash('sha256').update(type.toString()).digest('base64url');
    identities.set(type, (identity = `${type.name}@${source.slice(0, 8)}`));
  }
  return identity;
}
