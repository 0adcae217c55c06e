import type { ConfigOptions } from './config.options.js';
import { readConfigOptions } from './config.settings.js';
import { Configuration } from './configuration.js';
import { readLayers } from './tree/layers.js';
import { describeIssues } from './schema/describe-issue.js';
import { inputFor } from './schema/readings.js';
import { checkAsync, checkSync, type SchemaResult } from './schema/schema-check.js';
import { IssueList } from './values/issue-list.js';

/** Loads what `ConfigModule` loads, synchronously and without Nest. It changes nothing. */
export function loadConfig<Values = Record<string, unknown>>(
  options: ConfigOptions<Values> = {},
): Configuration<Values> {
  const { schema, input, finish } = begin<Values>('loadConfig', options);
  return finish(schema && checkSync(schema, input));
}

/** The same for the module, which can wait for an asynchronous schema. */
export async function loadConfigAsync(options: ConfigOptions): Promise<Configuration> {
  const { schema, input, finish } = begin('ConfigModule', options);
  return finish(schema && (await checkAsync(schema, input)));
}

function begin<Values>(owner: string, options: ConfigOptions<Values>) {
  const settings = readConfigOptions(owner, options);
  const issues = new IssueList();
  const layers = readLayers(settings, issues);
  const input = inputFor(layers.root, layers.caster);

  const finish = (result: SchemaResult | undefined): Configuration<Values> => {
    for (const issue of describeIssues(result?.issues ?? [], input, layers.secrets)) {
      issues.add(issue);
    }
    issues.throwIfAny();
    return new Configuration(layers, result as { value: Values } | undefined);
  };
  return { schema: settings.schema, input, finish };
}
