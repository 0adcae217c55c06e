import { join } from 'node:path';
import { ConfigFileError } from '../errors.js';
import { readConfigFile } from '../read-config-file.js';
import type { ValueDefinition } from '../values/value.js';
import { envSection } from './env-section.js';
import { parseYaml } from './parse-yaml.js';
import { mergeYaml, type YamlMap, type YamlTree } from './yaml-tree.js';

export interface YamlFiles {
  /** The top-level keys, except `env`. */
  readonly sections: ReadonlyMap<string, YamlTree>;
  /** The variables of each file's `env:` section, the later winning. */
  readonly definitions: readonly ValueDefinition[];
}

/** Reads `config/config.yaml`, and `config/config.local.yaml` on top of it. */
export function readYamlFiles(directory: string): YamlFiles {
  const files = ['config', 'config.local']
    .map((name) => readYamlFile(join(directory, 'config', name)))
    .filter((file) => file !== undefined);
  const sections = new Map(files.length > 0 ? files.reduce(mergeYaml).children : []);
  sections.delete('env');
  return { sections, definitions: files.flatMap((file) => envSection(file.children.get('env'))) };
}

function readYamlFile(stem: string): YamlMap | undefined {
  const [found, twin] = [`${stem}.yaml`, `${stem}.yml`].flatMap((file) => {
    const text = readConfigFile(file);
    return text === undefined ? [] : { file, text };
  });
  if (twin) {
    const problem = 'there is a .yaml file of the same name. Merge the two.';
    throw new ConfigFileError(twin.file, undefined, problem);
  }
  return found && parseYaml(found.text, found.file);
}
