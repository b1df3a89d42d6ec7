import { expect } from 'chai';
import { attempt } from '../release/support/commands.js';
import { projectPath } from '../support/paths.js';

/** The names under which spec/stack installs them. The newest is the project's own. */
const VERSIONS = ['6', '7.0', '7.5', '7', '8.0', '8.1', '8.2'].map((version) => `inversify-${version}`);

describe("the container's specs", function () {
  this.timeout(120_000);

  for (const version of VERSIONS) {
    it(`hold on ${version}`, async () => {
      const hook = `--import=${new URL(`./versions/register.js?${version}`, import.meta.url).href}`;
      const mocha = [
        'node_modules/mocha/bin/mocha.js',
        '--no-config',
        '--reporter=dot',
        '--timeout=60000',
        'dist/spec/container/versions/specs.js',
      ];
      const { status, output } = await attempt(
        projectPath(),
        process.execPath,
        '--import=reflect-metadata',
        hook,
        ...mocha,
      );
      expect(status, output).to.equal(0);
      expect(output)
        .to.include(`Loaded ${version}.`)
        .and.match(/ \d{2,} passing/);
    });
  }
});
