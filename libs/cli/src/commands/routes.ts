import { cliCommand, json } from '../console/cli-command.js';

export const routes = cliCommand(
  { name: 'routes', description: 'List the routes with the guards of each', options: { json } },
  async (input, invocation) => {
    const { listRoutes } = await import('../app/list-routes.js');
    const found = listRoutes(await invocation.app('routes'));
    if (input.json) {
      invocation.output.json({ version: 1, routes: found });
      return;
    }
    invocation.output.table(
      ['Method', 'Path', 'Handler', 'Guards'],
      found.map(({ method, path, handler, guards }) => [
        method,
        path,
        handler,
        guards.join(', ') || '-',
      ]),
    );
  },
);
