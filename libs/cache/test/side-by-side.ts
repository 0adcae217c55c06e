/**
 * An `it` whose tests all run at once, before the first is reported, so that their waits overlap.
 * With `it.concurrent`, Jest refuses a dynamic import once any one of the tests has ended.
 */
export function sideBySide() {
  const runs = [];
  beforeAll(() => Promise.allSettled(runs.map((run) => run())), 120_000);
  return (name, test) => {
    let result;
    runs.push(() => (result = test()));
    it(name, () => result);
  };
}
