import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { expect } from 'chai';
import { Secret } from 'otpauth';
import { MemoryFactorStore } from 'portcullis';
import { factorStoreContract } from 'portcullis/testing';
import { totpLogin } from 'portcullis/totp';
import { Codes } from '../../lib/integrations/totp/codes.js';
import { projectPath } from '../support/paths.js';
import { describeWith, findProgram } from '../support/programs.js';
import { problemsOf } from '../web/site.js';
import { asJson, bank, codeOf, enrol, factorsOf, giveCode, KEY, later, nameOf, rules } from './support.js';

async function enrolled(options = {}) {
  const running = await bank({ secondFactor: 'ifEnrolled', ...options });
  const app = await enrol(await running.loggedIn());
  const statusFor = async (code: string) => (await giveCode(await running.loggedIn(), code)).status;
  return { ...running, ...app, statusFor };
}

describe('MemoryFactorStore', () => {
  for (const { name, run } of factorStoreContract(() => new MemoryFactorStore())) it(name, run);
});

describe('a code from an authenticator app', () => {
  it("agrees with RFC 6238's vectors", () => {
    const secret = Secret.fromUTF8('12345678901234567890').base32;
    const vectors = {
      59: '94287082',
      1111111109: '07081804',
      1111111111: '14050471',
      1234567890: '89005924',
      2000000000: '69279037',
      20000000000: '65353130',
    };
    for (const [seconds, code] of Object.entries(vectors)) {
      expect(new Codes().stepOf(code.slice(2), secret, Number(seconds) * 1000)).to.equal(
        Math.floor(Number(seconds) / 30),
      );
    }
  });

  it('is enrolled by a QR code, and counts only once a code confirms it', async () => {
    const { loggedIn, store, changes } = await bank({ secondFactor: 'ifEnrolled' });
    const bob = await loggedIn();
    later(0);
    const { secret, uri, qrCode } = (await bob.post('/account/totp/new', { json: {} })).json;
    expect([uri.split('?')[0], new URL(uri).searchParams.get('secret'), qrCode.slice(0, 4)]).to.eql([
      'otpauth://totp/Bank:bob',
      secret,
      '<svg',
    ]);
    expect((await bob.post('/account/totp/confirm', { json: { code: codeOf(secret, 5) } })).json.error).to.equal(
      'bad-code',
    );
    expect([store.list('bob'), await nameOf(await loggedIn())]).to.eql([[], 'bob']);
    const { recoveryCodes } = (await bob.post('/account/totp/confirm', { json: { code: codeOf(secret) } })).json;
    expect([recoveryCodes.length, changes, await factorsOf(bob)]).to.eql([
      10,
      ['bob totp added'],
      ['mfa', 'password', 'totp'],
    ]);
    expect((await giveCode(await loggedIn(), codeOf(secret))).status).to.equal(401);
  });

  it('works once, and one step either way', async () => {
    const { secret, statusFor } = await enrolled();
    later(120);
    const statuses = [];
    for (const steps of [-2, 2, -1, -1, 0, 1, 0]) statuses.push(await statusFor(codeOf(secret, steps)));
    expect(statuses).to.eql([401, 401, 302, 401, 302, 302, 401]);
  });

  it('steps a user up and back to the page, under a new session id, with the same data', async () => {
    const { loggedIn, secret, reached } = await enrolled({ secondFactor: false, session: { fixation: 'none' } });
    const bob = await loggedIn();
    await bob.get('/open?note=kept');
    expect([(await bob.get('/totp?a=1')).location, reached]).to.eql(['/login/totp', ['GET /open']]);
    expect((await bob.get('/recent', asJson)).json).to.eql({
      error: 'factor-required',
      factors: ['totp'],
      maxAgeSeconds: 300,
      redirect: '/login/totp',
    });
    const before = bob.clone();
    expect((await giveCode(bob, codeOf(secret))).location).to.equal('/totp?a=1');
    expect([(await bob.get('/totp')).json.note, await nameOf(before)]).to.eql(['kept', 'anonymousUser']);
    later(301);
    expect((await bob.get('/totp')).location).to.equal('/login/totp');
  });

  it("is throttled for the account, apart from its password's failures and however many come at once", async () => {
    const { loggedIn, client, secret, statusFor } = await enrolled();
    const bob = await loggedIn();
    const replies = await Promise.all(Array.from({ length: 20 }, () => giveCode(bob, codeOf(secret, 9))));
    expect(replies.filter(({ status }) => status === 401)).to.have.length(5);
    expect((await client().login('bob', 'bob-pw')).location).to.equal('/login/totp');
    const { status, headers } = await giveCode(await loggedIn(), codeOf(secret));
    expect([status, headers['retry-after']]).to.eql([429, '900']);
    later(901);
    expect(await statusFor(codeOf(secret))).to.equal(302);
  });

  it('has recovery codes that work once each, and can be renewed', async () => {
    const { loggedIn, recoveryCodes, statusFor, changes } = await enrolled();
    const bob = await loggedIn();
    await giveCode(bob, ` ${recoveryCodes[0]!.toUpperCase()} `);
    expect([
      (await bob.get('/account/totp', asJson)).json.recoveryCodesLeft,
      await statusFor(recoveryCodes[0]!),
    ]).to.eql([9, 401]);
    const renewed = (await bob.post('/account/totp/recovery-codes', { json: {} })).json.recoveryCodes;
    expect([await statusFor(recoveryCodes[1]!), await statusFor(renewed[0])]).to.eql([401, 302]);
    expect(changes.slice(1, 3)).to.eql(['bob totp recovery-code-used', 'bob totp recovery-codes-renewed']);
  });

  it('leaves no secret in the store, the log or an event', async () => {
    const { store, secret, recoveryCodes, statusFor, log, events } = await enrolled();
    await statusFor(recoveryCodes[0]!);
    const seen = inspect([store.list('bob'), log, events], { depth: 10, maxStringLength: null }).toLowerCase();
    const forms = [
      secret,
      Secret.fromBase32(secret).hex,
      ...recoveryCodes,
      ...recoveryCodes.map((code) => code.replaceAll('-', '')),
    ];
    for (const form of forms) expect(seen).not.to.include(form.toLowerCase());
  });

  it('opens under an old key, and moves to the new one', async () => {
    const { store, secret } = await enrolled();
    const NEW = `new ${KEY}`;
    const under = (...keys: string[]) => bank({ secondFactor: 'required', totp: { store, keys } });
    const [both, onlyNew] = [await under(NEW, KEY), await under(NEW)];
    expect((await giveCode(await onlyNew.loggedIn(), codeOf(secret))).status).to.equal(503);
    expect([await both.apps.reencrypt('bob'), await both.apps.reencrypt('ann')]).to.eql([true, false]);
    expect((await giveCode(await onlyNew.loggedIn(), codeOf(secret))).status).to.equal(302);
  });

  it('opens as it was stored in format 1, and so does a passkey', async () => {
    const { secret, recoveryCode, factors } = JSON.parse(
      readFileSync(projectPath('spec/factors/format-1.json'), 'utf8'),
    );
    const { store, loggedIn } = await bank({ secondFactor: 'required' });
    for (const factor of factors) store.create(factor);
    for (const code of [codeOf(secret), recoveryCode])
      expect((await giveCode(await loggedIn(), code)).location).to.equal('/');
    expect((await (await loggedIn()).post('/login/passkey/options')).json.allowCredentials).to.have.length(1);
  });

  it('gives 503 where it is stored in a later format, and lets nobody in', async () => {
    const { store, loggedIn, secret } = await enrolled();
    const [bob, [app]] = [await loggedIn(), store.list('bob')];
    store.replace({ ...app, data: JSON.stringify({ ...JSON.parse(app.data), format: 2 }) }, app.revision);
    expect([(await giveCode(bob, codeOf(secret))).status, await nameOf(bob)]).to.eql([503, 'anonymousUser']);
  });

  it('gives 503 while the store is down, lets nobody in, and still logs out', async () => {
    const { store, loggedIn, client, secret, reached } = await enrolled();
    const [waiting, ann] = [await loggedIn(), await loggedIn('ann')];
    store.find = store.list = () => Promise.reject(new Error('down'));
    const replies = [
      await client().login('bob', 'bob-pw'),
      await giveCode(waiting, codeOf(secret)),
      await client().get('/', { basic: 'bob:bob-pw' }),
      await ann.get('/'),
    ];
    expect([replies.map(({ status }) => status), reached]).to.eql([[503, 503, 503, 503], []]);
    expect((await ann.post('/logout')).location).to.equal('/login?logout');
  });

  it("has pages under the login page's policy, which can be replaced", async () => {
    const { loggedIn, visitor } = await enrolled();
    const policy = (await (await loggedIn()).get('/login/totp')).headers['content-security-policy'] as string;
    expect((await visitor.get('/login')).headers['content-security-policy']).to.include(policy);
    const own = await enrolled({
      totp: { render: (ctx: any, view: any) => (ctx.body = `${view.step} ${view.error}`) },
    });
    expect(await giveCode(await own.loggedIn(), 'x')).to.include({ status: 401, text: 'code bad-code' });
  });

  it('refuses wrong options at start-up', async () => {
    const messageFor = async (options: object) => {
      const logins = [totpLogin({ issuer: 'Bank', keys: [KEY], store: new MemoryFactorStore(), ...options })];
      return (await problemsOf({ http: { formLogin: true, rules, logins } }))[0]!.message;
    };
    expect(await messageFor({ keys: ['short'] })).to.include('32 characters');
    expect(await messageFor({ keys: [] })).to.include('one key or more');
    expect(await messageFor({ store: undefined })).to.include('missing');
  });

  it('is no way to log in by itself', async () => {
    const logins = [totpLogin({ issuer: 'Bank', keys: [KEY], store: new MemoryFactorStore() })];
    expect((await problemsOf({ http: { rules, logins } })).map(({ code }) => code)).to.eql(['no-login-method']);
  });
});

describeWith(findProgram('oathtool'), 'apt-get install oathtool', 'oathtool', () => {
  it('makes a code that logs in', async () => {
    const { loggedIn, secret } = await enrolled();
    const bob = await loggedIn();
    expect(await nameOf(bob)).to.equal('anonymousUser');
    await giveCode(
      bob,
      execFileSync('oathtool', ['--totp', '-b', `--now=@${Math.floor(Date.now() / 1000)}`, secret], {
        encoding: 'utf8',
      }),
    );
    expect(await nameOf(bob)).to.equal('bob');
  });
});
