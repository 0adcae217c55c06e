export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** Compares two lists of rates round by round, since a shared machine's speed drifts during a run. */
export const ratioOf = (ours, theirs) => median(ours.map((rate, round) => rate / theirs[round]));

/**
 * Measures contenders in one run: a warm-up, then rounds in rotating order, then medians.
 * `contenders` maps names to functions; the first is ours. `check(answer, name)` must throw on a
 * wrong answer, and sees one from each batch. `targets` maps a peer to the ratio ours must reach.
 * `isSlow` is for calls that wait for a server. They make too few calls in a round to get their code
 * optimised again after a full garbage collection, so they have none, and a longer warm-up.
 */
export async function compare(title, options) {
  const { contenders, check, targets = {}, concurrency = 1, rounds = 7, roundMs = 500 } = options;
  const names = Object.keys(contenders);
  const rates = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = options.isSlow ? -16 : -2; round < rounds; round++) {
    for (const index of names.keys()) {
      const name = names.at((index + round) % names.length);
      if (!options.isSlow) globalThis.gc?.();
      const verify = (answer) => check(answer, name);
      const rate = await measure(contenders[name], verify, concurrency, roundMs, options.batch);
      if (round >= 0) rates[name].push(rate);
    }
  }
  report(
    title,
    names.map((name) => {
      const value = median(rates[name]);
      const row = { name, value: Math.round(value), unit: 'calls/s' };
      if (name === names[0]) return row;
      const [ratio, target] = [ratioOf(rates[names[0]], rates[name]), targets[name]];
      return { ...row, ratio, ...(target && { target, met: ratio >= target }) };
    }),
  );
}

async function measure(call, verify, concurrency, ms, batch = 50) {
  const start = performance.now();
  let calls = 0;
  const worker = async () => {
    while (performance.now() - start < ms) {
      let answer;
      for (let index = 0; index < batch; index++) {
        answer = call();
        if (answer instanceof Promise) answer = await answer;
      }
      verify(answer);
      calls += batch;
    }
  };
  await Promise.all(Array.from({ length: concurrency }, worker));
  return (calls * 1000) / (performance.now() - start);
}

/** Prints and records rows of `{ name, value, unit, ratio?, target?, met? }`. */
export function report(title, rows) {
  console.log(`\n${title}`);
  for (const { name, value, unit, ratio, target, met } of rows) {
    const cells = [`  ${name.padEnd(34)}${value.toLocaleString('en').padStart(12)} ${unit}`];
    if (ratio !== undefined) cells.push(`Rookery is ${ratio.toFixed(2)}×`);
    if (target !== undefined) cells.push(`target ${target}: ${met ? 'met' : 'MISSED'}`);
    console.log(cells.join('   '));
  }
  process.send?.({ title, rows });
}
