const MAX_TYPED_LENGTH = 100;

/** A code without what people add when they type or paste it. Empty if it cannot be one. */
export function normalizeCode(typed: unknown): string {
  if (typeof typed !== 'string' || typed.length > MAX_TYPED_LENGTH) return '';
  return (
    typed
      .normalize('NFKC')
      .replace(/[\s\p{Dash}\p{Format}]/gu, '')
      // Arabic and Persian keyboards have digits of their own. Both rows begin at a multiple of 16.
      .replace(/[٠-٩۰-۹]/g, (digit) => String(digit.charCodeAt(0) % 16))
      .toLowerCase()
  );
}

export function isTotpCode(code: string): boolean {
  return /^\d{6}$/.test(code);
}
