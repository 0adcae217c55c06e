import { MissingPackageError } from '../errors.js';
import { errorCode } from '../errors/describe-error.js';
import { checkPeerVersion } from './peer-versions.js';

/**
 * Loads optional peer dependencies on first use. One that is missing, or of a version that does not
 * work, names the fix. `packages` are the arguments of that `npm install`.
 */
export async function loadPeer<Module>(
  feature: string,
  packages: readonly string[],
  load: () => Promise<Module>,
): Promise<Module> {
  for (const spec of packages) checkPeerVersion(feature, spec.replace(/(?<=.)@.*/, ''));
  try {
    return await load();
  } catch (error) {
    if (!errorCode(error)?.endsWith('MODULE_NOT_FOUND')) throw error;
    throw new MissingPackageError(feature, packages, error);
  }
}
