import { expect } from 'chai';
import { MemoryFactorStore, switchUser } from 'portcullis';
import { totpLogin } from 'portcullis/totp';
import { Authenticators } from '../../lib/integrations/totp/authenticators.js';
import type { Client } from '../support/http.js';
import { siteOf } from '../web/site.js';
import { Authenticator } from './authenticator.js';
import { asJson, bank, codeOf, enrol, factorsOf, giveCode, KEY, later, nameOf, pauseAt, rules } from './support.js';

const start = (client: Client) => client.post('/account/totp/new', { json: {} });
const removeApp = (client: Client) => client.post('/account/totp/remove', { json: {} });
const removePasskey = (client: Client, { id }: { id: string }) =>
  client.post('/account/passkeys/remove', { json: { id } });

describe('managing factors', () => {
  it('needs a recent login with the strongest factor that the user has', async () => {
    const { loggedIn, store } = await bank();
    const bob = await loggedIn();
    later(301);
    expect((await start(bob)).json).to.deep.include({ factors: ['password'], redirect: '/login' });
    await bob.login('bob', 'bob-pw');
    const { secret } = await enrol(bob);
    const [byPassword, key] = [await loggedIn(), new Authenticator()];
    for (const path of [
      'totp/new',
      'totp/confirm',
      'totp/remove',
      'totp/recovery-codes',
      'passkeys/add/options',
      'passkeys/add',
    ]) {
      expect((await byPassword.post(`/account/${path}`, { json: {} })).json.factors, path).to.eql(['totp']);
    }
    await key.enrol(bob);
    await giveCode(byPassword, codeOf(secret));
    expect((await removeApp(byPassword)).json.factors).to.eql(['passkey']);
    expect(store.list('bob')).to.have.length(2);
    await key.use(byPassword);
    expect((await removeApp(byPassword)).json.enrolled).to.equal(false);
  });

  it('is refused to a visitor, to Basic, to a remembered user and to another site', async () => {
    const { loggedIn, visitor } = await bank({ rememberMe: true });
    const [bob, remembered] = [await loggedIn(), await loggedIn('bob', { 'remember-me': 'on' })];
    remembered.cookies.delete('portcullis.session');
    const replies = [
      await visitor.post('/account/totp/new'),
      await visitor.post('/account/totp/new', { basic: 'bob:bob-pw' }),
      await remembered.post('/account/totp/new'),
      await bob.post('/account/totp/new', { headers: { 'sec-fetch-site': 'cross-site' } }),
    ];
    expect(replies.map(({ status }) => status)).to.eql([302, 403, 302, 403]);
  });

  it("refuses to remove another person's, or the last one that a chain requires", async () => {
    const { loggedIn, store, changes } = await bank({ secondFactor: 'required' });
    const [bob, ann] = [await loggedIn(), await loggedIn('ann')];
    for (const client of [bob, bob, ann]) await new Authenticator().enrol(client);
    const remove = async (client: Client, factor: any) => (await removePasskey(client, factor)).status;
    expect([await remove(ann, store.list('bob')[0]), await remove(ann, store.list('ann')[0])]).to.eql([404, 409]);
    await Promise.all(store.list('bob').map((factor: any) => remove(bob, factor)));
    expect([store.list('bob').length, store.list('ann').length, changes.at(-1)]).to.eql([1, 1, 'bob passkey removed']);
  });

  it('does not let an enrolment that a password began replace a factor that was added since', async () => {
    const { loggedIn } = await bank({ secondFactor: 'required' });
    const other = await loggedIn();
    const { secret } = (await start(other)).json;
    await enrol(await loggedIn());
    expect((await other.post('/account/totp/confirm', { json: { code: codeOf(secret) } })).json.factors).to.eql([
      'totp',
    ]);
    expect(await nameOf(other)).to.equal('anonymousUser');
  });

  it('is refused to a remembered user who has just given a code', async () => {
    const { loggedIn, store } = await bank({ rememberMe: true });
    const { secret } = await enrol(await loggedIn());
    const bob = await loggedIn('bob', { 'remember-me': 'on' });
    bob.cookies.delete('portcullis.session');
    await giveCode(bob, codeOf(secret));
    expect(await factorsOf(bob)).to.eql(['mfa', 'totp']);
    expect([(await removeApp(bob)).json.factors, store.list('bob').length]).to.eql([['password'], 1]);
  });

  it('is refused to whoever has switched to the user, who can neither see nor give their factors', async () => {
    const { loggedIn, store } = await bank({ logins: [switchUser({ authority: 'ROLE_ADMIN' })] });
    const { secret } = await enrol(await loggedIn());
    const [ann, before] = [await loggedIn('ann'), store.list('bob')];
    await ann.post('/login/impersonate', { form: { username: 'bob' } });
    const replies = [
      await ann.get('/account/passkeys', asJson),
      await giveCode(ann, codeOf(secret)),
      await removeApp(ann),
    ];
    expect(replies.map(({ status }) => status)).to.eql([403, 403, 403]);
    expect([await nameOf(ann), await factorsOf(ann), store.list('bob')]).to.eql(['bob', [], before]);
  });

  it("shows and removes nobody else's, where the store answers with too much", async () => {
    const { loggedIn, store } = await bank();
    const [bob, ann] = [await loggedIn(), await loggedIn('ann')];
    await enrol(bob);
    for (const client of [bob, ann]) await new Authenticator().enrol(client);
    const [bobs, anns] = [store.list('bob'), store.list('ann')];
    const [app, passkey] = bobs;
    Object.assign(store, { list: () => [...bobs, ...anns], find: () => app });
    expect((await ann.get('/account/passkeys', asJson)).json.passkeys).to.have.length(1);
    expect([(await removePasskey(ann, passkey)).status, (await removeApp(ann)).status]).to.eql([404, 404]);
    expect(MemoryFactorStore.prototype.list.call(store, 'bob')).to.eql(bobs);
  });
});

describe('the last factor that a chain requires', () => {
  it('is not deleted even for a moment', async () => {
    const store = new MemoryFactorStore();
    const logins = [totpLogin({ issuer: 'Bank', keys: [KEY], store })];
    const { loggedIn } = await siteOf({ http: { formLogin: true, secondFactor: 'required', logins, rules } });
    const bob = await loggedIn();
    await enrol(bob);
    const before = store.list('bob');
    // A factor that was put back would have another revision.
    expect([(await removeApp(bob)).json.error, store.list('bob')]).to.eql(['last-factor', before]);
  });

  async function withTwoPasskeys() {
    const running = await bank({ secondFactor: 'required' });
    const bob = await running.loggedIn();
    for (const key of [new Authenticator(), new Authenticator()]) await key.enrol(bob);
    return { ...running, bob, passkeys: running.store.list('bob') };
  }

  it('stays when two requests each remove one of the last two', async () => {
    const { store, bob, passkeys } = await withTwoPasskeys();
    const { reply, resume } = await pauseAt(store, 'delete', () => removePasskey(bob, passkeys[0]));
    expect((await removePasskey(bob, passkeys[1])).status).to.equal(200);
    resume();
    expect([(await reply).status, store.list('bob').length]).to.eql([409, 1]);
  });

  it('is put back when the store cannot say that another is left', async () => {
    const { store, bob, passkeys } = await withTwoPasskeys();
    const { reply, resume } = await pauseAt(store, 'delete', () => removePasskey(bob, passkeys[0]));
    store.list = () => Promise.reject(new Error('down'));
    resume();
    expect([(await reply).status, store.find(passkeys[0].id)?.data]).to.eql([503, passkeys[0].data]);
  });
});

describe('an enrolment that waits for its code', () => {
  const confirm = (client: Client, secret: string) =>
    client.post('/account/totp/confirm', { json: { code: codeOf(secret) } });

  it('ends after a quarter of an hour, and gives no factor', async () => {
    const { loggedIn, store, changes } = await bank({ totp: { recentSeconds: 3600 } });
    const bob = await loggedIn();
    const { secret } = (await start(bob)).json;
    later(901);
    expect((await confirm(bob, secret)).json.error).to.equal('expired');
    expect([await factorsOf(bob), store.list('bob'), changes]).to.eql([['password'], [], []]);
  });

  it('replaces only the app that was there when it began', async () => {
    const { loggedIn, store } = await bank();
    const [bob, other] = [await loggedIn(), await loggedIn()];
    await giveCode(other, codeOf((await enrol(bob)).secret));
    const { secret } = (await start(other)).json;
    await enrol(bob);
    const before = store.list('bob');
    expect([(await confirm(other, secret)).json.error, store.list('bob')]).to.eql(['expired', before]);
  });

  it('is confirmed in format 1, and in no other', async () => {
    const store = new MemoryFactorStore();
    const apps = new Authenticators({ issuer: 'Bank', keys: [KEY], store }, 5);
    const enrolment = await apps.beginEnrolment('bob');
    const code = codeOf(apps.describe('bob', enrolment).secret);
    expect([await apps.confirm('bob', { ...enrolment, format: 2 as 1 }, code), store.list('bob')]).to.eql([
      'expired',
      [],
    ]);
    expect(await apps.confirm('bob', enrolment, code)).to.have.length(10);
  });
});
