import { readConfigOptions, type ConfigOptions } from './config.options.js';
import { Configuration } from './configuration.js';
import { readLayers } from './layers.js';
import { describeIssues } from './schema/describe-issue.js';
import { slotFor } from './schema/readings.js';
import { checkAsync, checkSync, type Verdict } from './schema/schema-check.js';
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
  const input = slotFor(layers.root, layers.caster);

  const finish = (verdict: Verdict | undefined): Configuration<Values> => {
    for (const issue of describeIssues(verdict?.issues ?? [], input, layers.secrets)) {
      issues.add(issue);
    }
    issues.throwIfAny();
    return new Configuration(layers, verdict as { value: Values } | undefined);
  };
  return { schema: settings.schema, input, finish };
}
