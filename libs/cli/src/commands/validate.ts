import { cliCommand, json } from '../console/cli-command.js';
import type { CommandOutput } from '../console/output.js';
import { count } from '../console/count.js';
import type { ArchitectureFinding, ArchitectureReport } from '../validate/report.js';

export const validate = cliCommand(
  {
    name: 'validate',
    description: 'Check the code against its architecture',
    options: { strict: { type: 'boolean', description: 'disregard every ignore' }, json },
  },
  async (input, invocation) => {
    const { validateProject } = await import('../validate/validate-project.js');
    const report = await validateProject(await invocation.project(), input.strict);
    if (input.json) invocation.output.json(report);
    else printReport(report, invocation.output);
    return report.findings.length > 0 ? 1 : 0;
  },
);

export function printReport(
  { findings, advice, ignored, files }: ArchitectureReport,
  output: CommandOutput,
): void {
  const place = ({ file, line, rule }: ArchitectureFinding): string => `${file}:${line}  ${rule}`;
  for (const one of ignored) output.line(`${place(one)}  ignored: ${one.reason}`, 'dim');
  if (ignored.length > 0) output.line();
  for (const [list, style] of [
    [advice, 'yellow'],
    [findings, 'red'],
  ] as const) {
    for (const finding of list) {
      output.line(place(finding) + (list === advice ? '  (advice)' : ''), style);
      output.line(`  ${finding.message}\n  Fix: ${finding.fix}\n`);
    }
  }
  const counts = `${count(findings.length, 'finding')}, ${count(advice.length, 'piece')} of advice`;
  const summary = `Checked ${count(files, 'file')}: ${counts}, ${ignored.length} ignored.`;
  output.line(summary, findings.length > 0 ? 'red' : 'green');
}
