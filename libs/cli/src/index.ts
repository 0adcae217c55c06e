export type {
  Architecture,
  ArchitectureRule,
  CodeGenerator,
  GeneratorName,
  GeneratorPlan,
  GeneratorRequest,
  ModuleRegistration,
  RuleBreach,
} from './architecture/architecture.js';
export { layered } from './architecture/layered.js';
export type {
  ArchitectureFolders,
  ArchitectureLayer,
  ArchitectureLayout,
} from './architecture/layout.js';
export { AsCommand } from './console/as-command.decorator.js';
export type {
  CommandDefinition,
  CommandInput,
  CommandOption,
  CommandParameter,
} from './console/command.types.js';
export { CommandOutput } from './console/output.js';
export type { ProgressBar } from './console/progress-bar.js';
export type { OutputStream, OutputStyle } from './console/terminal.js';
export { CommandError, UsageError } from './errors.js';
export type { IgnoreRule, RookeryConfig } from './project/project.js';
export type { CliOptions } from './cli.options.js';
export { runCli } from './run-cli.js';
export type {
  ProjectSources,
  SourceArgument,
  SourceCall,
  SourceClass,
  SourceFile,
  SourceImport,
  SourceMember,
  SourceReference,
  SourceSetting,
  SourceString,
} from './source/source.types.js';
export type { ArchitectureFinding, ArchitectureReport } from './validate/report.js';
