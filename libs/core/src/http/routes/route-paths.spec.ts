import { RequestMethod, VERSION_NEUTRAL, VersioningType } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { mapToExcludeRoute } from '@nestjs/core/middleware/utils.js';
import { RoutePathFactory } from '@nestjs/core/router/route-path-factory.js';
import fc from 'fast-check';
import { isNest11 } from '../../../../../test/support/versions.js';
import { routePaths } from './route-paths.js';

// Nest 11 doubles the slash of these two, so no request reaches such a route.
const [optional, slashed] = isNest11 ? ['a{/:locale}', 'r/'] : ['{/:locale}', '/r'];
const fragment = fc.constantFrom('/', '', 'a', '/a/', 'v1', ':id', optional, 'a/*rest');
const route = fc.record({
  globalPrefix: fc.constantFrom('', 'api', '/api/', '/'),
  exclude: fc.subarray(['a', '/', 'v1/:id', { path: 'a/a', method: RequestMethod.POST }]),
  versioningOptions: fc.constantFrom(
    undefined,
    { type: VersioningType.HEADER, header: 'v' },
    ...[undefined, false, 'r', slashed].map((prefix) => ({ type: VersioningType.URI, prefix })),
  ),
  methodVersion: fc.constantFrom(undefined, '1', VERSION_NEUTRAL, [VERSION_NEUTRAL, '1', '2']),
  modulePath: fc.constantFrom(undefined, '/a', '/admin'),
  ctrlPath: fragment,
  methodPath: fragment,
  method: fc.constantFrom(RequestMethod.GET, RequestMethod.POST),
});

it("gives the paths that Nest's router gives", () => {
  const property = fc.property(route, ({ exclude, method, ...given }) => {
    const application = new ApplicationConfig();
    application.setGlobalPrefix(given.globalPrefix);
    application.setGlobalPrefixOptions({ exclude: mapToExcludeRoute(exclude) });
    if (given.versioningOptions) application.enableVersioning(given.versioningOptions);
    const fragments = [given.modulePath, given.ctrlPath, given.methodPath];
    expect(routePaths(application, method, given.methodVersion, fragments)).toEqual(
      new RoutePathFactory(application).create(given, method),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
