import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';

/** Release 0.1.0. */
export const RELEASED_COMMIT = '422a2eb';

const cwd = join(import.meta.dirname, '../../..');

function git(...args) {
  const found = spawnSync('git', ['cat-file', '-e', `${RELEASED_COMMIT}^{commit}`], { cwd });
  if (found.status !== 0) {
    throw new Error(
      `This test needs the released commit ${RELEASED_COMMIT}, which this checkout lacks. ` +
        'In a shallow clone, run: git fetch --unshallow',
    );
  }
  return execFileSync('git', args, { cwd, maxBuffer: 2 ** 28 });
}

/** Puts these files and folders into `folder`, as they were released. */
export function extractReleased(folder, ...paths) {
  const input = git('archive', RELEASED_COMMIT, ...paths);
  execFileSync('tar', ['-x', '-f', '-', '-C', folder], { input });
}

/** The released files under these paths that have been edited or removed since. */
export function changedSinceRelease(...paths) {
  const options = ['--name-only', '--no-renames', '--diff-filter=a'];
  return git('diff', ...options, RELEASED_COMMIT, '--', ...paths)
    .toString()
    .split('\n')
    .filter(Boolean);
}
