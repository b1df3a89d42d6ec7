import { expect } from 'chai';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { attempt, run, tool } from '../../release/support/commands.js';
import { INSTALL_TIMEOUT, installBeside, tarball, writeFiles } from '../../release/support/installation.js';
import { codeBlocks, readPage } from '../../release/support/markdown.js';
import { Client } from '../../support/http.js';
import { projectPath } from '../../support/paths.js';
import { freePort } from '../../support/ports.js';

/** Starts a program, and gives what bob gets for his own salary and another's, and what a visitor gets. */
async function statusesOf(...args: string[]): Promise<number[]> {
  const client = new Client(await freePort());
  const env = { ...process.env, PORT: String(client.port) };
  const child = spawn(process.execPath, args, { env, stdio: ['ignore', 'ignore', 'inherit'] });
  const exited = once(child, 'exit');
  try {
    while (child.exitCode === null && !(await client.get('/').catch(() => false))) await setTimeout(50);
    const bob = { basic: 'bob:secret' };
    const replies = [client.get('/salaries/bob', bob), client.get('/salaries/hana', bob), client.get('/salaries/bob')];
    return (await Promise.all(replies)).map(({ status }) => status);
  } finally {
    child.kill();
    await exited;
  }
}

const JEST_SPEC = `
  import { Controller, Get, Injectable } from '@nestjs/common';
  import { Test } from '@nestjs/testing';
  import { AccessDeniedError, PreAuthorize } from 'portcullis';
  import { PortcullisModule } from 'portcullis/nest';
  import { requestAs, withUser } from 'portcullis/testing';

  const ran = jest.fn();

  @Injectable()
  class Payroll {
    @PreAuthorize('#employee == authentication.name')
    async salaryOf(employee: string) { ran(employee); return 4200; }
    async payAll() { ran('all'); }
  }

  @Controller()
  class SalaryController {
    constructor(private readonly payroll: Payroll) {}
    @Get('salary') read() { return this.payroll.salaryOf('ann'); }
  }

  const [ann, bob] = [{ name: 'ann', authorities: ['ROLE_HR'] }, { name: 'bob', authorities: ['ROLE_USER'] }];

  const compile = () => Test.createTestingModule({
    imports: [PortcullisModule.forRoot({
      authentication: { providers: [{ userDetailsService: { loadUserByUsername: () => undefined } }] },
      methods: { pointcuts: [{ expression: 'execution(* Payroll.pay*(..))', access: 'ROLE_HR' }] },
      http: { httpBasic: true, rules: [{ pattern: '/**', authorize: 'isAuthenticated()' }] },
    })],
    controllers: [SalaryController],
    providers: [Payroll],
  }).compile();

  beforeEach(() => { ran.mockClear(); });

  // As Nest's own template does, this one leaves its module open.
  it('grants and denies a call', async () => {
    const payroll = (await compile()).get(Payroll);
    await expect(withUser(bob, () => payroll.salaryOf('ann'))).rejects.toThrow(AccessDeniedError);
    await expect(withUser(bob, () => payroll.payAll())).rejects.toThrow(AccessDeniedError);
    expect(ran).not.toHaveBeenCalled();
    expect(await withUser(ann, () => payroll.salaryOf('ann'))).toBe(4200);
    await withUser(ann, () => payroll.payAll());
    expect(ran.mock.calls).toEqual([['ann'], ['all']]);
  });

  it('grants and denies a request', async () => {
    const app = await (await compile()).createNestApplication().init();
    const refused = await requestAs(app, bob, '/salary');
    expect([refused.status, await refused.text()]).toEqual([403, 'Forbidden']);
    expect(ran).not.toHaveBeenCalled();
    expect(await (await requestAs(app, ann, '/salary')).text()).toBe('4200');
    await app.close();
  });`;

const compilerOptions = {
  strict: true,
  module: 'nodenext',
  types: ['node'],
  skipLibCheck: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
};

describe('a Nest application', function () {
  this.timeout(INSTALL_TIMEOUT);

  it('grants and denies in the sample', async () => {
    expect(await statusesOf(projectPath('dist/samples/nest/main.js'))).to.eql([200, 403, 401]);
  });

  for (const [version, type] of [
    [11, 'commonjs'],
    [12, 'module'],
  ]) {
    it(`installs the packed product beside Nest ${version}, and runs the manual's first example as ${type}`, async () => {
      const folder = mkdtempSync(join(tmpdir(), 'portcullis-nest-installed-'));
      process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
      writeFiles(folder, {
        'package.json': { private: true, type },
        'tsconfig.json': { compilerOptions },
        'main.ts': codeBlocks(readPage('docs/guides/nest.md')).find(({ language }) => language === 'ts')!.code,
      });
      const nest = ['common', 'core', 'platform-express'].map((name) => `@nestjs/${name}@${version}`);
      const flags = ['--prefer-offline', '--ignore-scripts', '--no-audit', '--no-fund'];
      await run(folder, 'npm', 'install', ...flags, await tarball(), ...nest, '@types/node@20');
      await run(folder, tool('tsc'));
      expect(existsSync(join(folder, 'node_modules/inversify'))).to.equal(false);
      // As in Jest, `require` then takes the CommonJS build.
      const options = type === 'commonjs' ? ['--no-experimental-require-module'] : [];
      expect(await statusesOf(...options, join(folder, 'main.js'))).to.eql([200, 403, 401]);
    });
  }

  it('grants and denies in a testing module under ts-jest, set up as `nest new` does for Nest 11', async () => {
    const nest = ['common', 'core', 'platform-express', 'testing'].map((name) => `@nestjs/${name}@11`);
    const tools = ['jest@30', 'ts-jest@29', 'typescript@5', '@types/jest@30', '@types/node@20'];
    const project = writeFiles(await installBeside('nest-jest', ...nest, ...tools), {
      'tsconfig.json': {
        compilerOptions: { ...compilerOptions, target: 'es2023', isolatedModules: true, types: ['node', 'jest'] },
      },
      'jest.config.json': { rootDir: 'src', testRegex: 'spec.ts$', transform: { '^.+\\.(t|j)s$': 'ts-jest' } },
      'src/payroll.spec.ts': JEST_SPEC,
    });
    const jest = ['node_modules/jest/bin/jest.js', '--testTimeout=120000'];
    const { status, output } = await attempt(project, process.execPath, ...jest);
    expect(status, output).to.equal(0);
    expect(output).to.include('2 passed');
  });
});
