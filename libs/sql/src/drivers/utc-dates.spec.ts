import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describeOnEachDatabase, migrations } from '../../../../test/support/database.js';
import { root } from '../../../../test/support/package.js';

describeOnEachDatabase('a date', (newUrl) => {
  // A process of its own, since a test cannot change the time zone of the one it runs in.
  it('means the same through every door on a host that is not in UTC', async () => {
    const script = join(root, 'libs/database/test/dates-through-doors.mjs');
    const output = execFileSync(process.execPath, [script, await newUrl(), migrations], {
      env: { ...process.env, TZ: 'America/St_Johns', APP_ENV: 'testing' },
    });
    const at = '2026-03-01T01:02:03.456Z';
    const row = { plain: at, zoned: at, day: '2026-03-01T00:00:00.000Z', list: [at] };
    expect(JSON.parse(output)).toEqual(Array(9).fill(row));
  });
});
