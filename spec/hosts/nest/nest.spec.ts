import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { nestProject } from './project.js';

const SUITES = ['providers', 'start-up', 'web', 'graphql', 'gateways', 'commands', 'fail-closed'];

for (const version of [11, 12]) {
  const folder = nestProject(version);
  const suites = [];
  // Each copy of @nestjs/graphql would take over the types of the one before it.
  for (const key of ['GqlTypeMetadataStorage', 'GqlLazyMetadataStorageHost']) delete globalThis[key];
  for (const name of SUITES) {
    suites.push(await import(pathToFileURL(join(folder, `dist/spec/hosts/nest/suites/${name}.js`)).href));
  }
  describe(`NestJS ${version}`, () => {
    for (const { suite } of suites) suite(folder);
  });
}
