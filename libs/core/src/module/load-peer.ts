import { MissingPackageError } from '../errors.js';
import { errorCode } from '../errors/describe-error.js';

/** Loads optional peer dependencies on first use; a missing one names the fix. */
export async function loadPeer<Module>(
  feature: string,
  packages: readonly string[],
  load: () => Promise<Module>,
): Promise<Module> {
  try {
    return await load();
  } catch (error) {
    if (!errorCode(error)?.endsWith('MODULE_NOT_FOUND')) throw error;
    throw new MissingPackageError(feature, packages, error);
  }
}
