import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { transformSync as swc } from '@swc/core';
import { expect } from 'chai';
import { transformSync as esbuild } from 'esbuild';
import { VERSION } from '../../lib/core/copies.js';
import { attempt, tool } from '../release/support/commands.js';
import { writeFiles } from '../release/support/installation.js';
import { manifest } from '../release/support/manifest.js';
import { projectPath } from '../support/paths.js';

const TSCONFIG = {
  compilerOptions: { experimentalDecorators: true, target: 'es2022', module: 'nodenext', noCheck: true },
};

function inProject() {
  const folders: string[] = [];
  after(() => folders.forEach((folder) => rmSync(folder, { recursive: true })));
  return (files: Record<string, string | object>) => {
    const folder = writeFiles(mkdtempSync(join(tmpdir(), 'loaders-')), {
      'package.json': {},
      'tsconfig.json': TSCONFIG,
      ...files,
    });
    folders.push(folder);
    mkdirSync(join(folder, 'node_modules'));
    symlinkSync(projectPath(), join(folder, 'node_modules/portcullis'), 'junction');
    symlinkSync(projectPath('node_modules/inversify'), join(folder, 'node_modules/inversify'), 'junction');
    return folder;
  };
}
const node = async (folder, file) => (await attempt(folder, process.execPath, file)).output.trim();

describe('two copies of the package', function () {
  this.timeout(60_000);
  const project = inProject();

  it('know their version', () => expect(VERSION).to.equal(manifest.version));

  it('work as one under tsx, which loads one for `import` and one for `require`', async () => {
    const folder = project({
      'bank.ts': `import { AccessDeniedError, currentAuthentication, PreAuthorize } from 'portcullis';
        export const isDenial = (error: unknown) => error instanceof AccessDeniedError;
        export class Bank { @PreAuthorize('#owner == authentication.name') read(owner: string) { return currentAuthentication()?.name; } }`,
      'options.mts': `import { Container } from 'inversify'; import { Bank } from './bank.js';
        const container = new Container(); container.bind(Bank).toSelf(); export default { container };`,
      'main.mts': `import { createSecurity, runAs } from 'portcullis'; import { audit } from 'portcullis/audit';
        import { Bank, isDenial } from './bank.js'; import options from './options.mjs';
        const security = await createSecurity(options);
        for (const owner of ['bob', 'carol']) try { console.log(runAs({ name: 'bob' }, () => options.container.get(Bank).read(owner))); } catch (error) { console.log(isDenial(error)); }
        console.log(JSON.stringify(await audit(security)).includes('#owner == authentication.name'));`,
    });
    expect((await attempt(folder, tool('tsx'), 'main.mts')).output).to.equal('bob\ntrue\ntrue\n');
  });

  it('stop start-up where their versions differ, whichever is loaded first', async () => {
    const folder = project({
      'before.mjs': `import './other/dist/lib/index.js'; import { createSecurity } from 'portcullis';
        await createSecurity().catch((error) => console.log(error.problems[0].code));`,
      'after.mjs': `import { createSecurity } from 'portcullis'; await createSecurity();
        await import('./other/dist/lib/index.js').catch((error) => console.log(error.message));`,
    });
    for (const part of ['package.json', 'dist/lib', 'dist/decorators', 'dist/container'])
      cpSync(projectPath(part), join(folder, 'other', part), { recursive: true });
    symlinkSync(projectPath('node_modules'), join(folder, 'other/node_modules'), 'junction');
    const file = join(folder, 'other/dist/lib/joined/on-import.js');
    writeFileSync(file, readFileSync(file, 'utf8').replace(VERSION, '9.0.0'));
    expect(await node(folder, 'before.mjs')).to.equal('several-versions');
    expect(await node(folder, 'after.mjs')).to.contain(`the versions ${VERSION} and 9.0.0`);
  });
});

describe('a user with no createSecurity at all', () => {
  const project = inProject();

  it('is warned of once, and a call with no user never', async () => {
    const program = (call) =>
      `import { runAs, Secured } from 'portcullis'; class Vault { purge() {} } Secured('ROLE_ADMIN')(Vault); ${call}; ${call};`;
    const folder = project({
      'user.mjs': program("runAs({ name: 'bob' }, () => new Vault().purge())"),
      'plain.mjs': program('new Vault().purge()'),
    });
    expect(await node(folder, 'user.mjs')).to.match(
      /^portcullis: Vault.purge ran with its rule unchecked.*createSecurity.*once\.$/,
    );
    expect(await node(folder, 'plain.mjs')).to.equal('');
  });
});

describe('the names of parameters, as compilers leave them', function () {
  this.timeout(120_000);
  const project = inProject();
  // Each rule means the first parameter. It is right if that alone decides.
  const source = `import { Container } from 'inversify'; import { createSecurity, PreAuthorize, runAs } from 'portcullis';
    export const account = 'a name of the module';
    class Shadowing { @PreAuthorize('#account == authentication.name') pull(account: string, other: string) { return [account, other]; } }
    class Numbered { @PreAuthorize('#account2 == authentication.name') pull(account2: string, account: string) { return [account2, account]; } }
    class Moved { @PreAuthorize('#account2 != authentication.name') pull(account: string, account2: string) { return [account, account2]; } }
    ${['e', 't', 'n', 'r', 'o', 'a', 'c', 'i', 's', 'u', 'l'].map((name) => `class Letter${name} { @PreAuthorize('#${name} == authentication.name') pull(${name}: string, other: string) { return [${name}, other]; } }`).join('\n')}
    export async function outcomes() {
      const all = [];
      for (const type of [Shadowing, Numbered, Moved, ${'etnroacisul'.replaceAll(/./g, 'Letter$&, ')}]) {
        const container = new Container(); container.bind<any>('bean').to(type);
        const security = await createSecurity({ container, logger: { ...console, debug() {}, warn() {} } }).catch(() => undefined);
        const may = (...args: string[]) => { try { return Boolean(runAs({ name: 'bob' }, () => container.get<any>('bean').pull(...args))); } catch { return false; } };
        all.push(!security ? 'refused' : may('bob', 'carol') && !may('carol', 'bob') && (type !== Moved || may('carol', 'carol')) ? 'right' : 'wrong');
        await security?.close();
      }
      return all.join();
    }`;
  const main = `${source}\nconsole.log(await outcomes());`;
  const compiled = (code) => node(project({ 'main.mjs': code }), 'main.mjs');
  const letters = ',right'.repeat(11);

  it('are right under tsc', async () => {
    const folder = project({ 'main.mts': main });
    await attempt(folder, tool('tsc'));
    expect(await node(folder, 'main.mjs')).to.equal(`right,right,right${letters}`);
  });

  it('are right under swc', async () => {
    const jsc = {
      parser: { syntax: 'typescript', decorators: true },
      transform: { legacyDecorator: true },
      target: 'es2022',
    } as const;
    expect(await compiled(swc(main, { jsc }).code)).to.equal(`right,right,right${letters}`);
  });

  it('are right or refused under tsx', async () => {
    const { output } = await attempt(project({ 'main.mts': main }), tool('tsx'), 'main.mts');
    expect(output.trim()).to.equal(`right,right,refused${letters}`);
  });

  it('are right or refused under vitest', async () => {
    const test = `${source}\nit('runs', async () => console.log('outcomes:', await outcomes()));`;
    const folder = project({
      'main.test.ts': test,
      'vitest.config.mjs': 'export default { test: { globals: true, server: { deps: { external: [/dist.lib/] } } } };',
    });
    const { output } = await attempt(folder, projectPath('spec/stack/node_modules/.bin/vitest'), 'run');
    expect(output).to.match(new RegExp(`outcomes: right,right,(right|refused)${letters}\\n`));
  });

  it('are refused under a minifier', async () => {
    const { code } = esbuild(main, { loader: 'ts', minify: true, format: 'esm', tsconfigRaw: TSCONFIG });
    expect(await compiled(code)).to.equal(Array(14).fill('refused').join());
  });
});
