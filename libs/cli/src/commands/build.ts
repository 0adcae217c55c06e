import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { findCompilerConfig, readCompilerConfig } from '../build/compiler-config.js';
import { removeStaleOutput } from '../build/stale-output.js';
import { cliCommand } from '../console/cli-command.js';
import { count } from '../console/count.js';
import type { CommandOutput } from '../console/output.js';
import { CommandError } from '../errors.js';
import { refreshClient } from '../prisma/generate-client.js';
import { findPackage, missingPackages } from '../project/packages.js';
import type { Project } from '../project/project.js';
import { loadTypeScript } from '../source/typescript.js';
import { printReport } from './validate.js';

export const build = cliCommand(
  {
    name: 'build',
    description: "Compile the app with the project's tsc, and remove stale output",
    options: {
      project: { short: 'p', description: 'default: tsconfig.build.json, else tsconfig.json' },
      validate: { type: 'boolean', description: "fail on findings, as 'validateOnBuild' does" },
      ifPossible: {
        type: 'boolean',
        description: 'keep the built app where sources or development dependencies are missing',
      },
    },
  },
  async (input, invocation) => {
    const project = await invocation.project();
    const { root } = project;
    if (input.ifPossible && isDeployed(project)) {
      invocation.output.notice(
        'Sources or development packages are missing, so the app stays as it was built.',
      );
      return;
    }
    await refreshClient(root);
    if (input.validate || project.validateOnBuild) await assertValid(project, invocation.output);
    const typescript = findPackage(root, 'typescript');
    if (!typescript) {
      throw new CommandError('A build needs tsc. Run: npm install --save-dev typescript@6');
    }
    const config = findCompilerConfig(
      root,
      input.project && resolve(invocation.directory, input.project),
    );
    const tsc = [join(typescript.folder, 'bin/tsc'), '--project', config];
    const { status, stdout, stderr } = spawnSync(process.execPath, tsc, {
      cwd: root,
      encoding: 'utf8',
      maxBuffer: 2 ** 26,
    });
    if (status !== 0) throw new CommandError(`The build failed.\n${(stdout + stderr).trim()}`);
    const ts = await loadTypeScript();
    const removed = removeStaleOutput(ts, readCompilerConfig(ts, config));
    invocation.output.success(
      removed > 0
        ? `Built the app, and removed ${count(removed, 'stale file')}.`
        : 'Built the app.',
    );
  },
);

function isDeployed({ root, app, sourceRoot }: Project): boolean {
  if (!existsSync(join(root, app))) return false;
  return !existsSync(join(root, sourceRoot)) || missingPackages(root, 'devDependencies').length > 0;
}

async function assertValid(project: Project, output: CommandOutput): Promise<void> {
  const { validateProject } = await import('../validate/validate-project.js');
  const report = await validateProject(project, false);
  if (report.findings.length > 0) {
    printReport(report, output);
    throw new CommandError('Nothing was built, because of the findings above.');
  }
  // `npm start` builds each time, and the same pages of advice would bury the app's first lines.
  if (report.advice.length > 0) {
    output.line(
      `${count(report.advice.length, 'piece')} of advice: see 'rookery validate'.`,
      'yellow',
    );
  }
}
