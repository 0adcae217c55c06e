import sequencer from '@jest/test-sequencer';

const LONG = /test[/\\](faults|package|shop|browser)[/\\]/;

/** With no timings of an earlier run Jest goes by file size, which would leave these for last. */
export default class LongSuitesFirst extends (sequencer.default ?? sequencer) {
  async sort(tests) {
    const sorted = await super.sort(tests);
    return sorted.toSorted((a, b) => LONG.test(b.path) - LONG.test(a.path));
  }
}
