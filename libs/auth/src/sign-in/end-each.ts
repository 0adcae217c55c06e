/** Lists until nothing new turns up: a sign-in may give rise to another just before it is ended. */
export async function endEach<SignIn extends { readonly key: string }>(
  list: () => Promise<SignIn[]>,
  end: (signIn: SignIn) => Promise<unknown>,
  keptKey: unknown,
): Promise<void> {
  const seen = new Set([keptKey]);
  for (;;) {
    const found = (await list()).filter(({ key }) => !seen.has(key));
    if (found.length === 0) return;
    for (const signIn of found) {
      seen.add(signIn.key);
      await end(signIn);
    }
  }
}
