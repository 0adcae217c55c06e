import { cliCommand, json } from '../console/cli-command.js';
import { count } from '../console/count.js';
import { projectRoot } from '../project/load-project.js';

export const skills = cliCommand(
  {
    name: 'skills',
    description: "Install or remove your packages' guidance for coding assistants",
    arguments: { action: { choices: ['install', 'uninstall'], description: 'what to do' } },
    options: { json },
  },
  async (input, { output, directory }) => {
    const { installSkills, uninstallSkills } = await import('../skills/install-skills.js');
    const act = input.action === 'install' ? installSkills : uninstallSkills;
    const report = act(projectRoot(directory), (text) => output.warning(text));
    if (input.json) {
      output.json(report);
      return;
    }
    const { added, updated, unchanged, removed, agentsFile } = report;
    const changes = `${added.length} added, ${updated.length} updated, ${removed.length} removed`;
    const total = count(added.length + updated.length + unchanged.length, 'skill');
    output.success(`${total} installed (${changes}); AGENTS.md ${agentsFile}.`);
  },
);
