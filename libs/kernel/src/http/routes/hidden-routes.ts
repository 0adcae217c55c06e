import { RequestMethod, type INestApplication } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { AppRoutes } from '#core';

/** The paths that the kernel serves itself, by the option that sets them. */
type KernelPaths = Readonly<Record<'http.health' | 'http.swagger', (string | undefined)[]>>;

/** The kernel's routes come first, and Nest's own check for duplicates does not know them. */
export function refuseHiddenRoutes(app: INestApplication, served: KernelPaths): void {
  for (const { controller, name, method, paths } of app.get(AppRoutes).list()) {
    if (method !== RequestMethod.GET) continue;
    for (const [option, taken] of Object.entries(served)) {
      const path = paths.find((one) => taken.includes(one));
      if (path === undefined) continue;
      throw new OptionsError(
        'HttpKernel',
        `${controller.name}.${name} would never answer GET ${path}, which the kernel serves. ` +
          `Move one of them, or set '${option}' to false.`,
        option,
      );
    }
  }
}
