import { ScanCursor } from './scan-cursor.js';

/** The rows that a claim from `start` reads, in the order of the index. */
function read(rows, start, limit) {
  const isInRange = ({ priority, dueAt, position }) =>
    priority === start.priority
      ? dueAt > start.dueAt || (dueAt === start.dueAt && position >= start.position)
      : dueAt >= (priority > start.priority ? start.higherAt : start.lowerAt);
  return rows
    .filter(isInRange)
    .sort((a, b) => b.priority - a.priority || a.dueAt - b.dueAt || a.position - b.position)
    .slice(0, limit);
}

describe('the cursor of claims', () => {
  it.each([1, 2, 3])('reads the same rows as a claim from the front (seed %i)', (seed) => {
    const random = (below) => (seed = (seed * 48_271) % 2_147_483_647) % below;
    const [cursor, front] = [new ScanCursor(), new ScanCursor().start()];
    cursor.noteProbe(1000);
    let [rows, position] = [[], 0];
    for (let now = 0; now < 300_000; now += 1000) {
      for (let left = random(8); left > 0; left--) {
        const isLate = random(20) === 0;
        const dueAt = isLate ? now - random(50_000) : now;
        if (isLate) cursor.rewind(dueAt);
        rows.push({ priority: random(4) - 1, dueAt, position: ++position });
      }
      const claimed = read(rows, cursor.start(), 4);
      expect(claimed).toEqual(read(rows, front, 4));
      cursor.advance(claimed, claimed.length < 4, now, 1);
      rows = rows.filter((row) => !claimed.includes(row));
    }
  });

  it('passes over delivered rows only while reading from the front is slow', () => {
    const cursor = new ScanCursor();
    const front = cursor.start();
    const claim = () => cursor.advance([{ priority: 0, dueAt: 50, position: 7 }], false, 1000, 500);
    expect(cursor.wantsProbe).toBe(false);
    claim();
    expect([cursor.start(), cursor.wantsProbe]).toEqual([front, true]);
    cursor.noteProbe(1000);
    claim();
    expect(cursor.start()).toMatchObject({ dueAt: 50, position: 7 });
    cursor.noteProbe(1);
    expect(cursor.start()).toEqual(front);
  });
});
