import type { ConfigSettings } from '../config.settings.js';
import { readEnvFiles } from '../dotenv/read-env-files.js';
import { NodeCaster } from './node-caster.js';
import { NodeBuilder, type ConfigNode } from './config-node.js';
import type { IssueList } from '../values/issue-list.js';
import { Secrets } from '../values/secrets.js';
import { Variables } from '../values/variables.js';
import { readYamlFiles } from '../yaml/read-yaml-files.js';

/** The files and the real environment, laid over each other. */
export interface Layers {
  readonly directory: string;
  readonly environment: string;
  readonly warnings: readonly string[];
  readonly variables: ReadonlyMap<string, ConfigNode>;
  /** The variables that a file sets, whether or not the real environment overrides them. */
  readonly definedNames: readonly string[];
  readonly sections: ReadonlyMap<string, ConfigNode>;
  /** Variables and sections as one map. */
  readonly root: ConfigNode & { readonly children: ReadonlyMap<string | number, ConfigNode> };
  readonly secrets: Secrets;
  readonly caster: NodeCaster;
}

export function readLayers(settings: ConfigSettings, issues: IssueList): Layers {
  const { directory } = settings;
  const yaml = readYamlFiles(directory);
  const { environment, definitions, real, warnings } = readEnvFiles(
    directory,
    settings,
    yaml.definitions,
  );
  const all = new Variables(definitions, real, 'environment');
  const secrets = new Secrets(settings.secrets);
  const builder = new NodeBuilder(all, secrets, issues);
  const variables = builder.fromVariables();
  const sections = builder.fromSections(yaml.sections);
  const children = new Map([...variables, ...sections]);
  return {
    directory,
    environment,
    warnings,
    variables,
    definedNames: all.definedNames,
    sections,
    root: { kind: 'map', children, path: [], source: undefined },
    secrets,
    caster: new NodeCaster(settings.casters, secrets),
  };
}
