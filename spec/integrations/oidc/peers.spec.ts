import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { projectPath } from '../../support/paths.js';
import { problemsOf, rules, secure } from '../../web/site.js';

const require = createRequire(import.meta.url);

describe('portcullis/oidc, installed with jose alone', function () {
  this.timeout(20_000);
  let folder: string;
  let oidc: any;

  before(() => {
    folder = mkdtempSync(join(tmpdir(), 'portcullis-oidc-'));
    cpSync(dirname(require.resolve('portcullis')), join(folder, 'lib'), { recursive: true });
    writeFileSync(join(folder, 'package.json'), '{"type":"module"}');
    mkdirSync(join(folder, 'node_modules'));
    // The package's own dependencies come with every installation.
    for (const name of ['jose', 'acorn', 'jsep'])
      symlinkSync(projectPath(`node_modules/${name}`), join(folder, 'node_modules', name));
    oidc = require(join(folder, 'lib/integrations/oidc/index.js'));
  });
  after(() => rmSync(folder, { recursive: true }));

  it('loads with require, and starts with bearer tokens', async () => {
    const logins = [oidc.jwtBearer({ issuer: 'https://id.test', audience: 'api', namePrefix: '' })];
    expect((await secure({ http: { rules, logins } })).log.warn).to.eql([]);
  });

  it('says what to install for a login', async () => {
    const providers = [{ id: 'staff', issuer: 'https://id.test', clientId: 'bank' }];
    const logins = [oidc.oidcLogin({ origins: ['https://bank.test'], providers })];
    expect((await problemsOf({ http: { rules, logins } }))[0]!.message).to.include('npm install openid-client@6');
  });
});
