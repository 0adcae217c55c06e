/** Names every skipped suite, and fails the run on any skip when FAIL_ON_SKIP is set. */
export default class SkipReporter {
  #error;

  onRunComplete(_contexts, results) {
    const skipped = new Set(
      results.testResults
        .flatMap((file) => file.testResults)
        .filter((test) => test.status !== 'passed' && test.status !== 'failed')
        .map((test) => suiteName(test)),
    );
    if (skipped.size === 0) return;
    console.log(`\nSkipped:\n${[...skipped].map((name) => `  ${name}`).join('\n')}`);
    if (process.env.FAIL_ON_SKIP) {
      this.#error = new Error('FAIL_ON_SKIP is set, so a skipped test fails the run.');
      console.log(this.#error.message);
    }
  }

  getLastError() {
    return this.#error;
  }
}

function suiteName({ ancestorTitles, fullName }) {
  const last = ancestorTitles.findIndex((title) => title.includes('(needs '));
  return last === -1 ? fullName : ancestorTitles.slice(0, last + 1).join(' › ');
}
