import { expect } from 'chai';
import { MemoryFactorStore } from 'portcullis';
import { passkeyLogin } from 'portcullis/passkeys';
import { on, problemsOf } from '../web/site.js';
import { Authenticator } from './authenticator.js';
import { asJson, bank, factorsOf, later, nameOf, rules } from './support.js';

const LOGIN = '/login/passkey/passwordless';

async function enrolled(options = {}, setUp?: unknown) {
  const running = await bank({ secondFactor: 'ifEnrolled', ...options }, setUp);
  const key = new Authenticator();
  expect((await key.enrol(await running.loggedIn(), '<b>Phone')).status).to.equal(200);
  return { ...running, key };
}

describe('a passkey', () => {
  it('logs in with no password, as two factors only if the user was verified', async () => {
    const { key, client, loggedIn } = await enrolled();
    const [verified, touched] = [client(), client()];
    await key.logIn(verified);
    expect([await nameOf(verified), await factorsOf(verified)]).to.eql(['bob', ['mfa', 'passkey']]);
    key.verifies = false;
    expect((await key.logIn(touched)).json).to.include({ error: 'factor-required', redirect: '/login' });
    await key.use(touched);
    expect((await touched.post('/account/totp/new', { json: {} })).status).to.equal(401);
    expect(await nameOf(touched)).to.equal('anonymousUser');
    await touched.login('bob', 'bob-pw');
    const second = await loggedIn();
    await key.use(second);
    for (const both of [touched, second]) expect(await factorsOf(both)).to.eql(['mfa', 'passkey', 'password']);
  });

  it('with a touch alone becomes two factors neither by a remember-me cookie nor by a repeated login', async () => {
    const again = on('/open/again', async (ctx) => (ctx.body = await ctx.security.login({ name: 'bob' })));
    const { key, client } = await enrolled({ secondFactor: false, rememberMe: { always: true } }, again);
    const bob = client();
    key.verifies = false;
    await key.logIn(bob);
    await bob.get('/open/again');
    await key.use(bob);
    expect([await factorsOf(bob), [...bob.cookies.keys()]]).to.eql([['passkey'], ['portcullis.session']]);
  });

  it('with a touch alone is not remembered, even where it is enough to log in', async () => {
    const { key, client } = await enrolled({ secondFactor: false, rememberMe: { always: true } });
    const [verified, touched] = [client(), client()];
    await key.logIn(verified);
    key.verifies = false;
    await key.logIn(touched);
    const isRemembered = [verified, touched].map(({ cookies }) => cookies.has('portcullis.remember-me'));
    expect([await nameOf(touched), isRemembered]).to.eql(['bob', [true, false]]);
  });

  it('with a touch alone does not complete the login that it began', async () => {
    const { key, visitor, events } = await enrolled();
    key.verifies = false;
    await key.logIn(visitor);
    events.length = 0;
    const { status } = await key.use(visitor);
    expect([status, events.filter(({ type }) => type === 'login')]).to.eql([401, []]);
  });

  it('with a touch alone does not make its earlier two factors recent', async () => {
    const { key, visitor, reached } = await enrolled();
    await key.logIn(visitor);
    later(301);
    key.verifies = false;
    expect((await key.use(visitor)).status).to.equal(200);
    expect([(await visitor.get('/recent', asJson)).status, reached]).to.eql([401, []]);
  });

  it('with a touch alone is not made two factors by a remembered login that names one', async () => {
    const remember = on('/open/remember', async (ctx) => {
      ctx.body = await ctx.security.login({ name: 'bob', level: 'remembered', factors: { device: Date.now() } });
    });
    const { key, visitor } = await enrolled({ secondFactor: false }, remember);
    key.verifies = false;
    await key.logIn(visitor);
    await visitor.post('/open/remember');
    expect(await factorsOf(visitor)).to.eql(['device', 'passkey']);
  });

  it('has challenges that work once, expire, belong to one session, and may be pending in several tabs', async () => {
    const { key, client } = await enrolled();
    const bob = client();
    const answers = [];
    for (let tab = 0; tab < 4; tab++) answers.push(key.get((await bob.post(`${LOGIN}/options`)).json));
    const send = async (credential: object, from = bob) => (await from.post(LOGIN, { json: { credential } })).status;
    const other = client();
    await other.post(`${LOGIN}/options`);
    expect([
      await send(answers[2]!, other),
      await send(answers[1]!),
      await send(answers[0]!),
      await send(answers[0]!),
    ]).to.eql([401, 200, 200, 401]);
    later(301);
    expect(await send(answers[3]!)).to.equal(401);
  });

  it('has challenges that stay used for as long as they last, and cannot be altered', async () => {
    const { key, client, events } = await enrolled();
    const bob = client();
    const options = (await bob.post(`${LOGIN}/options`)).json;
    const send = async (asked: object) => (await bob.post(LOGIN, { json: { credential: key.get(asked) } })).status;
    expect(await send(options)).to.equal(200);
    events.length = 0;
    later(200);
    const redated = Buffer.from(options.challenge, 'base64url')
      .toString()
      .replace(/\.\d{13}\./, `.${Date.now()}.`);
    const altered = { challenge: Buffer.from(redated).toString('base64url') };
    expect([await send(options), await send(altered)]).to.eql([401, 401]);
    expect(events.map(({ type }) => type)).to.eql(['failure', 'failure']);
  });

  it('has challenges that serve only the step that they were made for', async () => {
    const { key, loggedIn } = await enrolled();
    const bob = await loggedIn();
    for (const [from, to] of [
      [LOGIN, '/login/passkey'],
      ['/login/passkey', LOGIN],
    ]) {
      const credential = key.get((await bob.post(`${from}/options`)).json);
      expect([(await bob.post(to!, { json: { credential } })).status, await nameOf(bob)], to).to.eql([
        401,
        'anonymousUser',
      ]);
    }
  });

  it('needs no user handle as a second factor', async () => {
    const { key, loggedIn } = await enrolled();
    expect((await Object.assign(key, { userHandle: undefined }).use(await loggedIn())).json.name).to.equal('bob');
  });

  it('is refused from another origin or relying party, whatever the headers say, and with a wrong user handle or key', async () => {
    const { key, client, reached } = await enrolled();
    const faults = [
      { origin: 'https://other.test' },
      { rpId: 'other.test' },
      { userHandle: 'AAAA' },
      { userHandle: undefined },
      { keys: new Authenticator().keys },
      { id: 'AAAA' },
    ];
    for (const fault of faults) {
      const [wrong, visitor] = [Object.assign(new Authenticator(), key, fault), client()];
      const headers = { host: 'other.test', 'x-forwarded-host': 'other.test' };
      const options = (await visitor.post(`${LOGIN}/options`, { headers })).json;
      const { status } = await visitor.post(LOGIN, { headers, json: { credential: wrong.get(options) } });
      expect([options.rpId, status, (await visitor.get('/')).status], JSON.stringify(fault)).to.eql([
        'bank.test',
        401,
        302,
      ]);
    }
    expect([reached, (await key.logIn(client())).status]).to.eql([[], 200]);
  });

  it("is no second factor for another user, and cannot be registered over another's", async () => {
    const { key, loggedIn, store } = await enrolled();
    const [anns, ann] = [new Authenticator(), await loggedIn('ann')];
    await anns.enrol(ann);
    const bob = await loggedIn();
    expect([(await anns.use(bob)).json.error, await nameOf(bob)]).to.eql(['bad-passkey', 'anonymousUser']);
    expect((await Object.assign(new Authenticator(), { id: key.id }).enrol(ann)).status).to.equal(401);
    expect([store.list('bob').length, store.list('ann').length]).to.eql([1, 1]);
  });

  it('is taken from any make of authenticator, whose attestation is not read', async () => {
    const { loggedIn, client } = await bank();
    const key = Object.assign(new Authenticator(), { format: 'android-key' });
    await key.enrol(await loggedIn());
    expect((await key.logIn(client())).json.name).to.equal('bob');
  });

  it('works with a counter that stays at zero, and not with one that goes back', async () => {
    const { key, client } = await enrolled();
    const statuses = [];
    for (const counter of [0, 0, 5, 5, 0, 6])
      statuses.push((await Object.assign(key, { counter }).logIn(client())).status);
    expect(statuses).to.eql([200, 200, 200, 401, 401, 200]);
  });

  it('logs in nobody who is locked, and nobody alone where passwordless is off', async () => {
    const { key, store, client } = await enrolled();
    const userDetailsService = {
      loadUserByUsername: (username: string) => ({ username, authorities: [], locked: true }),
    };
    const locked = await bank({ totp: { store }, passkeys: { userDetailsService } });
    const off = await bank({ totp: { store }, passkeys: { passwordless: false } });
    expect([(await key.logIn(locked.visitor)).status, (await off.visitor.post(`${LOGIN}/options`)).status]).to.eql([
      401, 302,
    ]);
    expect((await client().get('/login')).text).to.include('autocomplete="username webauthn"');
    expect((await off.visitor.get('/login')).text).not.to.match(/webauthn|<script/);
  });

  it('logs in no other account that a store offers for its name', async () => {
    const { key, store } = await enrolled();
    const userDetailsService = { loadUserByUsername: () => ({ username: 'Bob', authorities: ['ROLE_ADMIN'] }) };
    const { visitor } = await bank({ totp: { store }, passkeys: { userDetailsService } });
    expect([(await key.logIn(visitor)).status, await nameOf(visitor)]).to.eql([401, 'anonymousUser']);
  });

  it('is refused as the twenty-first, even with options from before the twentieth', async () => {
    const { loggedIn, store } = await bank();
    const bob = await loggedIn();
    const offer = () => bob.post('/account/passkeys/add/options', { json: {} });
    const credential = new Authenticator().create((await offer()).json);
    for (let count = 0; count < 20; count++) await new Authenticator().enrol(bob);
    const replies = [await offer(), await bob.post('/account/passkeys/add', { json: { credential } })];
    expect([replies.map(({ json }) => json.error), store.list('bob').length]).to.eql([['too-many', 'too-many'], 20]);
  });

  it('is refused with an id of over 1023 bytes, or a key that is too large', async () => {
    const { loggedIn, store } = await bank();
    const bob = await loggedIn();
    const statusWith = async (fields: object) => (await Object.assign(new Authenticator(), fields).enrol(bob)).status;
    const idOf = (bytes: number) => ({ id: Buffer.alloc(bytes).toString('base64url') });
    const keyOf = (bytes: number) => ({ keyFields: [[-4, new Uint8Array(bytes)]] });
    expect([await statusWith(idOf(1024)), await statusWith(keyOf(2100)), store.list('bob')]).to.eql([401, 401, []]);
    expect([await statusWith(idOf(1023)), await statusWith(keyOf(2000))]).to.eql([200, 200]);
  });

  it('refuses malformed answers, keeps its label text, and gives 503 while the store is down', async () => {
    const { key, client, store, errors } = await enrolled();
    for (const credential of [undefined, null, 5, [], {}, '{}', { id: {}, response: { clientDataJSON: 'e30' } }]) {
      expect((await client().post(LOGIN, { json: { credential } })).status).to.equal(401);
    }
    const bob = client();
    await key.logIn(bob);
    expect((await bob.get('/account/passkeys')).text)
      .to.include('&#60;b&#62;Phone')
      .and.not.include('<b>');
    store.find = () => Promise.reject(new Error('down'));
    expect([(await key.logIn(client())).status, errors]).to.eql([503, []]);
  });

  it('refuses at start-up the origins at which a browser would', async () => {
    const cases = {
      'need https': ['http://bank.test'],
      'host name': ['https://127.0.0.1'],
      'outside the domain': ['https://a.test', 'https://b.test'],
      'one origin or more': [],
    };
    for (const [message, origins] of Object.entries(cases)) {
      const logins = [passkeyLogin({ origins, store: new MemoryFactorStore() })];
      expect((await problemsOf({ http: { formLogin: true, rules, logins } }))[0]!.message).to.include(message);
    }
  });
});
