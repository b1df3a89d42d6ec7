import { expect } from 'chai';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { projectPath } from '../support/paths.js';
import { compileErrors, run, tool } from './support/commands.js';
import { fullInstall, INSTALL_TIMEOUT, plainInstall, tarball, writeFiles } from './support/installation.js';
import { entryPoints, manifest, optionalPeers } from './support/manifest.js';
import { pages } from './support/markdown.js';

const node = process.execPath;
const evaluate = (folder: string, source: string) => run(folder, node, '--input-type=module', '--eval', source);
const importAll = (names: string[]) => names.map((name, index) => `export * as e${index} from '${name}';`).join('\n');
const allNames = entryPoints.map(({ name }) => name);
/** A Nest module is made of Nest's own parts, and cannot be loaded without them. */
const names = allNames.filter((name) => name !== 'portcullis/nest');

const loginWith = (login: string) => `
  const { createSecurity } = await import('portcullis');
  const oidc = await import('portcullis/oidc');
  await createSecurity({ http: [{ logins: [oidc.${login}], rules: [{ pattern: '/**', access: 'ROLE_USER' }] }] });`;

const factorWith = (entryPoint: string, factory: string, options: string) => `
  const { createSecurity, MemoryFactorStore } = await import('portcullis');
  const login = (await import('${entryPoint}')).${factory}({ store: new MemoryFactorStore(), ${options} });
  await createSecurity({ http: [{ logins: [login], entryPoint() {}, rules: [{ pattern: '/**', access: 'ROLE_USER' }] }] });`;
const totp = factorWith('portcullis/totp', 'totpLogin', "issuer: 'Bank', keys: ['k'.repeat(32)]");

/** A use of each optional peer that the package loads by itself. */
const USES = {
  typescript: `
    const { openProject } = await import('./node_modules/portcullis/dist/lib/cli/types/compiler/open.js');
    await openProject('package.json');`,
  '@node-rs/argon2': `
    const { createSecurity } = await import('portcullis');
    await createSecurity({ authentication: { providers: [{ users: [], passwordEncoder: { argon2: true } }] } });`,
  '@koa/router': `
    const { Container } = await import('inversify');
    const { Controller, createSecurity, Get } = await import('portcullis');
    class Home { show() {} }
    Get('/')(Home.prototype, 'show', Object.getOwnPropertyDescriptor(Home.prototype, 'show'));
    Controller('/')(Home);
    await createSecurity({ container: new Container(), controllers: [Home] });`,
  kysely: `
    const { SqlUserStore } = await import('portcullis/sql');
    new SqlUserStore();`,
  ldapts: `
    const { LdapProvider } = await import('portcullis/ldap');
    new LdapProvider({ server: { url: 'ldaps://127.0.0.1' }, userDnPatterns: ['uid={0}'] });`,
  otpauth: totp,
  uqr: totp,
  '@simplewebauthn/server': factorWith('portcullis/passkeys', 'passkeyLogin', "origins: ['https://bank.test']"),
  jose: loginWith("jwtBearer({ issuer: 'https://127.0.0.1', audience: 'bank' })"),
  'openid-client': loginWith(`oidcLogin({
    origins: ['https://127.0.0.1'],
    providers: [{ id: 'staff', issuer: 'https://127.0.0.1', clientId: 'bank', clientSecret: 'secret' }],
  })`),
};
/** The application makes these and hands them over. */
const NEVER_LOADED = ['@nestjs/common', '@nestjs/core', 'express', 'fastify', 'inversify', 'redis', 'rxjs'];

describe('the published package', function () {
  this.timeout(INSTALL_TIMEOUT);

  it('satisfies publint', async () => {
    expect(await run('.', tool('publint'), 'run', await tarball(), '--strict')).to.include('All good');
  });

  it('satisfies are-the-types-wrong', async () => {
    const output = await run('.', tool('attw'), await tarball(), '--format', 'ascii');
    expect(output).to.include('No problems found');
    for (const name of allNames) expect(output).to.include(`"${name}"`);
  });

  it('holds the library, its types and the manual, and no spec, sample or source', async () => {
    const files = readdirSync(join(await plainInstall(), 'node_modules/portcullis'), {
      recursive: true,
      withFileTypes: true,
    })
      .filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => join(parentPath, name).split('node_modules/portcullis/')[1]);
    const others = files.filter((file) => !/^dist\/(cjs\/)?(lib|container|decorators)\/.*\.(js|d\.ts)$/.test(file));
    const pictures = readdirSync(projectPath('docs/images')).map((name) => `docs/images/${name}`);
    expect(others).to.have.members([...pictures, 'LICENSE', 'package.json', 'dist/cjs/package.json', ...pages]);
  });

  describe('in a plain install', () => {
    let project: string;
    before(async () => (project = await plainInstall()));

    it('brings no optional peer but the one that was asked for', () => {
      expect(optionalPeers.filter((name) => existsSync(join(project, 'node_modules', name)))).to.eql(['inversify']);
    });

    for (const name of names) {
      it(`gives the same ${name} to require and to import`, async () => {
        const source = `
          const required = require('${name}');
          import('${name}').then((imported) => {
            console.log(JSON.stringify(Object.keys(imported).filter((key) => imported[key] === required[key])));
          });`;
        const exported = JSON.parse(await run(project, node, '--eval', source));
        expect(exported).to.deep.equal(Object.keys(await import(name))).and.not.be.empty;
      });
    }

    it('hashes a password with the native bcrypt', async () => {
      const source = "console.log(await (await import('portcullis')).hashPassword('correct horse'))";
      expect(await evaluate(project, source)).to.match(/^\{bcrypt\}\$2b\$/);
    });

    for (const peer of optionalPeers.filter((name) => !NEVER_LOADED.includes(name))) {
      it(`says how to install ${peer} when that is needed`, async () => {
        expect(USES, 'a use of every optional peer').to.have.property(peer);
        const source = `try { ${USES[peer]} } catch (error) { console.log(error.problems?.[0].code, error.message); }`;
        expect(await evaluate(project, source)).to.match(new RegExp(`^missing-dependency [^]*npm install .*${peer}`));
      });
    }

    for (const command of Object.keys(manifest.bin ?? {})) {
      it(`runs the ${command} command`, async () => {
        expect(await run(project, join(project, 'node_modules/.bin', command), '--help')).to.include(command);
      });
    }

    it("has types that need no optional peer, but for Kysely's and Fastify's in their own entry points", async () => {
      const folder = writeFiles(join(project, 'types'), {
        'all.mts': importAll(names.filter((name) => !['portcullis/sql', 'portcullis/fastify'].includes(name))),
        'tsconfig.json': { compilerOptions: { strict: true, module: 'nodenext', lib: ['es2022'], noEmit: true } },
      });
      expect(await run(folder, tool('tsc'))).to.equal('');
    });

    it("lets a library's own declaration files name what it takes from Portcullis", async () => {
      const folder = writeFiles(join(project, 'library'), {
        'rules.mts': `
          import { Controller, Get, Param, PermitAll, PreAuthorize, runAs } from 'portcullis';
          export const decorators = [Controller('/api'), Get('/'), PermitAll, PreAuthorize('true')] as const;
          export const param = (...given: Parameters<typeof Param>) => given[1];
          export const asJob = <T,>(action: () => T) => runAs({ name: 'job' }, action);`,
        'tsconfig.json': {
          compilerOptions: { strict: true, module: 'nodenext', declaration: true, skipLibCheck: true },
        },
      });
      expect(await run(folder, tool('tsc'))).to.equal('');
    });

    for (const [format, file] of Object.entries({ esm: 'all.mjs', cjs: 'all.cjs' })) {
      it(`bundles every entry point as ${format}, with bcrypt left outside`, async () => {
        const use = "import { hashPassword } from 'portcullis'; hashPassword('correct horse').then(console.log);";
        const folder = writeFiles(join(project, 'bundle'), { 'main.mjs': `${importAll(names)}\n${use}` });
        const flags = ['--bundle', '--minify', '--platform=node', '--external:bcrypt', `--format=${format}`];
        // Koa is CommonJS inside, and esbuild cannot turn its calls of `require` into imports.
        if (format === 'esm') flags.push('--external:koa');
        await run(folder, tool('esbuild'), 'main.mjs', ...flags, `--outfile=${file}`);
        expect(await run(folder, node, file)).to.match(/^\{bcrypt\}\$2b\$/);
      });
    }

    it('says what a bundle needs, where it has swallowed bcrypt or lacks a client', async () => {
      const main = `
        import { hashPassword } from 'portcullis';
        const report = (error) => console.log(error.message);
        hashPassword('correct horse').catch(report).then(async () => { ${USES.ldapts} }).catch(report);`;
      const folder = writeFiles(join(project, 'bundle'), { 'whole.mjs': main });
      await run(folder, tool('esbuild'), 'whole.mjs', '--bundle', '--platform=node', '--outfile=whole.cjs');
      expect(await run(folder, node, 'whole.cjs'))
        .to.include('--external:bcrypt')
        .and.include('npm install ldapts');
    });
  });

  describe('installed from a git URL, beside every optional peer', () => {
    for (const [title, compiler] of Object.entries({ 7: tool('tsc'), 5: '../node_modules/.bin/tsc' })) {
      it(`has declaration files that all compile under TypeScript ${title}`, async () => {
        const folder = writeFiles(join(await fullInstall(), 'types'), {
          'tsconfig.json': {
            compilerOptions: { strict: true, module: 'nodenext', types: ['node'], noEmit: true },
            include: ['../node_modules/portcullis/dist/**/*.d.ts'],
          },
        });
        expect(await compileErrors(folder, compiler)).to.eql([]);
        expect(await run(folder, compiler, '--listFilesOnly')).to.include('portcullis/dist/lib/index.d.ts');
      });
    }
  });
});
