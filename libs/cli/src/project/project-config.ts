import { dirname, join } from 'node:path';
import type { Configuration } from 'nestjs-rookery/config';
import { findFolders } from './paths.js';
import type { Project } from './project.js';

/** The config files and variables as the app would read them, but without its schema. */
export async function loadProjectConfig(project: Project): Promise<Configuration> {
  const { loadConfig } = await import('nestjs-rookery/config');
  const [folder = 'config'] = await findFolders(project, 'config');
  return loadConfig({ directory: dirname(join(project.root, folder)) });
}
