import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { projectPath } from '../support/paths.js';
import { attempt, run, tool } from './support/commands.js';
import { INSTALL_TIMEOUT, installBeside, writeFiles } from './support/installation.js';

const node = process.execPath;
const tsc5 = projectPath('spec/stack/node_modules/typescript-5/bin/tsc');

/** An application with a form login, a controller, a decorator, a pointcut and an XML file: every required dependency. */
const APPLICATION = `
  import 'reflect-metadata';
  import type { AddressInfo } from 'node:net';
  import { Container, inject, injectable } from 'inversify';
  import Koa from 'koa';
  import { Controller, createSecurity, Get, hashPassword, Param, PreAuthorize } from 'portcullis';
  import { readSecurityXml } from 'portcullis/xml';

  const ran: string[] = [];

  @injectable()
  class Vault {
    @PreAuthorize("#owner == authentication.name and #owner matches '([a-z]+)+'")
    read(owner: string) { return ran.push('read ' + owner); }
    purge() { return ran.push('purge'); }
  }

  @injectable()
  @Controller('/vault')
  class Vaults {
    constructor(@inject(Vault) private readonly vault: Vault) {}
    @Get('/purge') purge() { return this.vault.purge(); }
    @Get('/:owner') read(@Param('owner') owner: string) { return this.vault.read(owner); }
  }

  export async function visit() {
    const container = new Container();
    container.bind(Vault).toSelf().inSingletonScope();
    const users = [{ username: 'bob', password: await hashPassword('correct horse', { cost: 4 }), authorities: ['ROLE_USER'] }];
    const security = await createSecurity({
      ...(await readSecurityXml('security.xml')),
      container,
      controllers: [Vaults],
      authentication: { providers: [{ users }] },
      methods: { pointcuts: [{ expression: 'execution(* Vault.purge())', access: 'ROLE_ADMIN' }] },
      logger: { ...console, debug() {}, info() {}, warn() {} },
    });
    const app = new Koa();
    app.use(security.middleware());
    app.use(security.routes());
    app.use((ctx) => { ctx.body = ctx.security.authentication?.name; });
    const server = app.listen(0, '127.0.0.1');
    await new Promise((listening) => server.once('listening', listening));
    const origin = 'http://127.0.0.1:' + (server.address() as AddressInfo).port;
    const body = new URLSearchParams({ username: 'bob', password: 'correct horse' });
    const login = await fetch(origin + '/login', { method: 'POST', body, redirect: 'manual', headers: { origin } });
    const cookie = login.headers.getSetCookie().map((each) => each.split(';')[0]).join('; ');
    const statuses: number[] = [];
    for (const path of ['/vault/bob', '/vault/ann', '/vault/purge', '/admin', '/home'])
      statuses.push((await fetch(origin + path, { headers: { cookie }, redirect: 'manual' })).status);
    server.closeAllConnections();
    server.close();
    await security.close();
    return { statuses, ran };
  }`;
const SECURITY_XML = `
  <b:beans xmlns="http://www.springframework.org/schema/security" xmlns:b="http://www.springframework.org/schema/beans">
    <http use-expressions="true">
      <intercept-url pattern="/admin/**" access="hasRole('ROLE_ADMIN')"/>
      <intercept-url pattern="/**" access="hasRole('ROLE_USER')"/>
      <form-login login-processing-url="/login" username-parameter="username" password-parameter="password"/>
      <csrf disabled="true"/>
    </http>
  </b:beans>`;
const OUTCOME = { statuses: [200, 403, 403, 403, 200], ran: ['read bob'] };

const tsconfig = (module: object) => ({
  compilerOptions: {
    strict: true,
    target: 'es2022',
    esModuleInterop: true,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    types: ['node'],
    ...module,
  },
});

describe('the packed product in a project', function () {
  this.timeout(INSTALL_TIMEOUT);

  it('grants and denies beside Inversify 6.2, Koa 2 and router 13, as CommonJS under Jest as it comes', async () => {
    const packages = ['inversify@6.2', 'koa@2', '@types/koa@2', '@koa/router@13', '@types/node@20', 'jest@30'];
    const project = writeFiles(await installBeside('jest', ...packages), {
      'application.ts': APPLICATION,
      'security.xml': SECURITY_XML,
      'tsconfig.json': tsconfig({ module: 'commonjs', moduleResolution: 'node10' }),
      'application.test.js': `
        const { dependencies } = require('portcullis/package.json');
        test('grants and denies', async () => {
          expect(await require('./application.js').visit()).toEqual(${JSON.stringify(OUTCOME)});
        }, 120000);
        test('loads every dependency', () => {
          for (const name of Object.keys(dependencies)) if (!name.startsWith('@types/')) require(name);
        });`,
    });
    expect(await run(project, node, tsc5)).to.equal('');
    const { status, output } = await attempt(project, node, 'node_modules/jest/bin/jest.js');
    expect(status, output).to.equal(0);
    expect(output).to.include('2 passed');
  });

  it('grants and denies beside Inversify 7, Koa 3 and router 14, as ES modules', async () => {
    const project = writeFiles(
      await installBeside('seven', 'inversify@7', 'koa@3', '@koa/router@14', '@types/node@20'),
      {
        'main.mts': `${APPLICATION}\nconsole.log(JSON.stringify(await visit()));`,
        'security.xml': SECURITY_XML,
        'tsconfig.json': tsconfig({ module: 'nodenext' }),
      },
    );
    expect(await run(project, tool('tsc'))).to.equal('');
    expect(JSON.parse(await run(project, node, 'main.mjs'))).to.eql(OUTCOME);
  });

  describe('with no Inversify, and with both builds in one process', () => {
    let project: string;
    const runMain = async () => JSON.parse(await run(project, node, '--no-experimental-require-module', 'main.mjs'));

    before(async () => {
      project = writeFiles(await installBeside('alone', '@types/node@20'), {
        'bank.cts': `
          import { AccessDeniedError, createSecurity, currentAuthentication, PreAuthorize } from 'portcullis';
          export const itsCreateSecurity: unknown = createSecurity;
          export const isDenial = (error: unknown) => error instanceof AccessDeniedError;
          export const ran: unknown[] = [];
          export class Bank {
            @PreAuthorize('#owner == authentication.name') read(owner: string) { ran.push(currentAuthentication()?.name); }
          }`,
        'main.mts': `
          import { AccessDeniedError, createSecurity, runAs } from 'portcullis';
          import { Bank, isDenial, itsCreateSecurity, ran } from './bank.cjs';
          await createSecurity();
          let denial: unknown;
          runAs({ name: 'bob' }, () => new Bank().read('bob'));
          try { runAs({ name: 'bob' }, () => new Bank().read('ann')); } catch (error) { denial = error; }
          const areTwo = createSecurity !== itsCreateSecurity;
          console.log(JSON.stringify({ areTwo, ran, denials: [isDenial(denial), denial instanceof AccessDeniedError] }));`,
        'tsconfig.json': tsconfig({ module: 'node16' }),
      });
      expect(existsSync(join(project, 'node_modules/inversify'))).to.equal(false);
      expect(await run(project, tool('tsc'))).to.equal('');
    });

    it('has one caller, one set of rules and errors that pass instanceof', async () => {
      expect(await runMain()).to.eql({ areTwo: true, ran: ['bob'], denials: [true, true] });
    });

    it('names the true function in a stack trace of the ES modules, at a line under the name of its source', async () => {
      const source = `import { createAuthentication } from 'portcullis';
        try { createAuthentication({}) } catch (error) { console.log(error.stack) }`;
      const stack = await run(project, node, '--input-type=module', '--eval', source);
      const [, url, line] = /at new CheckedAuthentication \((.*):(\d+):\d+\)/.exec(stack)!;
      const above = readFileSync(new URL(url), 'utf8').split('\n').slice(0, Number(line));
      expect(above.at(-1)).to.contain("throw new TypeError('An authentication needs a name.')");
      expect(above.findLast((text) => /^\/\/ \S+\.ts$/.test(text))).to.equal('// lib/core/authentication.ts');
    });

    it('names the true files and functions in a stack trace of the CommonJS build', async () => {
      const source =
        "try { require('portcullis').createAuthentication({}) } catch (error) { console.log(error.stack) }";
      expect(await run(project, node, '--no-experimental-require-module', '--eval', source)).to.match(
        /at new CheckedAuthentication \(.*dist.cjs.lib.core.authentication\.js:\d+/,
      );
    });
  });
});
