import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { root } from '../../scripts/workspace.mjs';

export const RELEASED = '422a2eb';

/** The folder of the released commit, built on the same dependencies. Undefined without history. */
export async function buildReleased() {
  if (process.env.BENCH_RELEASED) return process.env.BENCH_RELEASED;
  const folder = join(root, 'var/bench', RELEASED);
  if (!existsSync(join(folder, 'node_modules'))) {
    const archive = readArchive();
    if (!archive) return undefined;
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    execFileSync('tar', ['-x', '-C', folder], { input: archive });
    symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
  }
  // Not its `prepareShop`, which would install its own lock file into the shared node_modules.
  const steps = await import(pathToFileURL(join(folder, 'scripts/workspace.mjs')).href);
  steps.generateClients();
  steps.buildLibraries();
  steps.buildApps();
  return folder;
}

function readArchive() {
  try {
    return execFileSync('git', ['archive', RELEASED], { cwd: root, maxBuffer: Infinity });
  } catch {
    return undefined;
  }
}
