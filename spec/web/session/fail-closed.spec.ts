import { expect } from 'chai';
import { AuthenticationError, MemorySessionStore } from 'portcullis';
import { digest, randomSecret } from '../../../lib/core/secrets.js';
import { formatCookie, formatStored, seriesKey } from '../../../lib/web/remember-me/token-format.js';
import { failureOf } from '../../support/failure.js';
import { REMEMBER, SESSION, type SessionApp, startSessionApp, whoIs } from '../../support/session-app.js';

const ASK = { 'remember-me': 'on' };

describe('sessions and remember-me, in the corners', () => {
  let app: SessionApp;
  afterEach(() => app.close());

  async function statusWith(cookie: string) {
    return (await app.client().get('/private', { headers: { cookie, accept: 'application/json' } })).status;
  }

  it("takes a session's value under its own name alone", async () => {
    app = await startSessionApp();
    const value = (await app.loggedIn()).cookies.get(SESSION);
    const asLong = 'x'.repeat(SESSION.length);
    for (const cookie of [`x${SESSION}=${value}`, `${SESSION}x${value}`, `${asLong}=${value}; a=${SESSION}`]) {
      expect([await statusWith(cookie), app.hooks.served], cookie).to.eql([401, 0]);
    }
    expect(await statusWith(`a=1; ${SESSION}=${value}`)).to.equal(200);
  });

  it('serves nothing but the logout to a user who cannot be reloaded', async () => {
    app = await startSessionApp({ session: { refreshUserSeconds: 0 } });
    const bob = await app.loggedIn();
    app.hooks.load = () => Promise.reject(new Error('down'));
    const statuses = [(await bob.post('/private')).status, (await bob.get('/logout')).status];
    expect([statuses, app.hooks.served]).to.eql([[503, 503], 0]);
  });

  it('ends the session of a user whose store throws that they are locked', async () => {
    app = await startSessionApp();
    const bob = await app.loggedIn();
    app.hooks.load = () => Promise.reject(new AuthenticationError('account-locked'));
    await app.security.sessions.refresh('bob');
    expect([await whoIs(bob), app.hooks.served]).to.eql([401, 0]);
  });

  it('logs out though the store has no room for the session that would keep the data', async () => {
    const store = new MemorySessionStore();
    app = await startSessionApp({ logout: { keepSession: true } }, store);
    const bob = await app.loggedIn();
    store.sessions.create = () => Promise.reject(new Error('full'));
    await bob.clone().post('/logout');
    expect([await whoIs(bob), app.hooks.served]).to.eql([401, 0]);
    store.close();
  });

  it('does not keep one of several roles that was taken away during the login', async () => {
    app = await startSessionApp();
    app.users.get('bob').authorities = ['ROLE_GUEST', 'ROLE_USER'];
    app.hooks.load = (name) => {
      const user = app.users.get(name);
      app.users.set(name, { ...user, authorities: ['ROLE_GUEST'] });
      return user;
    };
    expect([await whoIs(await app.loggedIn()), app.hooks.served]).to.eql([403, 0]);
  });

  it('does not let a revocation pass for done where it names nobody, or left the remember-me tokens', async () => {
    const store = new MemorySessionStore();
    app = await startSessionApp({ rememberMe: {} }, store);
    const bob = await app.loggedIn();
    for (const name of [undefined, '', { username: 'bob' }]) {
      expect(await failureOf(() => app.security.sessions.revokeAll(name))).to.be.instanceOf(TypeError);
    }
    store.tokens.deleteAll = () => Promise.reject(new Error('down'));
    expect((await failureOf(() => app.security.sessions.revokeAll('bob'))).status).to.equal(503);
    expect([await whoIs(bob), app.hooks.served]).to.eql([401, 0]);
    store.close();
  });

  it('logs in nobody who is anonymous', async () => {
    app = await startSessionApp();
    app.hooks.routes['/public/in'] = (ctx) =>
      ctx.security.login({ name: 'bob', authorities: ['ROLE_USER'], level: 'anonymous' });
    const client = app.client();
    expect([(await client.get('/public/in')).status, await whoIs(client)]).to.eql([500, 401]);
  });

  it("does not remember the application's login unless it is asked to", async () => {
    app = await startSessionApp({ rememberMe: {} });
    app.hooks.routes['/public/in'] = (ctx) => ctx.security.login({ name: 'bob', authorities: ['ROLE_USER'] });
    const client = app.client();
    await client.get('/public/in');
    expect([await whoIs(client), client.cookies.has(REMEMBER)]).to.eql(['bob', false]);
  });

  it('takes neither a key for a password, nor a login that comes with every request for a recent one', async () => {
    const provider = { authenticate: () => ({ name: 'bob', authorities: ['ROLE_USER'] }) };
    for (const [session, policy] of [
      [false, 'ifRequired'],
      [true, 'stateless'],
    ]) {
      app = await startSessionApp({
        authentication: { providers: [provider] },
        autoConfig: false,
        httpBasic: true,
        session: { policy },
      });
      app.hooks.routes['/public/in'] = async (ctx) => {
        const user = await ctx.security.authenticate({ type: 'key', key: 'k' });
        ctx.body = (await ctx.security.login(user, { mechanism: 'key', session })).factors;
      };
      expect((await app.client().get('/public/in')).json).to.eql({ key: 0 });
      await app.close();
    }
  });

  it('does not remember a login as a namesake who has its authority and one more', async () => {
    app = await startSessionApp({ rememberMe: {} });
    app.users.get('bob').authorities = ['ROLE_USER', 'ROLE_ADMIN'];
    app.hooks.routes['/public/in'] = (ctx) =>
      ctx.security.login({ name: 'bob', authorities: ['ROLE_USER'] }, { rememberMe: true });
    const client = app.client();
    await client.get('/public/in');
    expect([await whoIs(client), client.cookies.has(REMEMBER)]).to.eql(['bob', false]);
  });

  it('signs no cookie for a user without a password, as nothing could void it', async () => {
    app = await startSessionApp({ rememberMe: { key: 'k'.repeat(32) } });
    delete app.users.get('bob').password;
    app.hooks.routes['/public/in'] = (ctx) =>
      ctx.security.login({ name: 'bob', authorities: ['ROLE_USER'] }, { rememberMe: true });
    const client = app.client();
    await client.get('/public/in');
    expect([await whoIs(client), client.cookies.has(REMEMBER)]).to.eql(['bob', false]);
  });

  it('remembers nobody whom the store has come to know by another spelling', async () => {
    app = await startSessionApp({ rememberMe: {} });
    const cookie = `${REMEMBER}=${(await app.loggedIn('bob', ASK)).cookies.get(REMEMBER)}`;
    app.users.get('bob').username = 'Bob';
    expect([await statusWith(cookie), app.hooks.served]).to.eql([401, 0]);
  });

  it('takes the secret before a rotation by version 0.1 within the grace, and for theft after it', async () => {
    const store = new MemorySessionStore();
    app = await startSessionApp({ rememberMe: {} }, store);
    const statuses = [];
    for (const ageMillis of [0, 3_600_000]) {
      const [series, earlier] = [randomSecret(), randomSecret()];
      const token = formatStored(series, app.users.get('bob'), randomSecret(), digest(earlier).slice(0, 22));
      const row = { username: 'bob', series: seriesKey(series), token, lastUsedAt: Date.now() - ageMillis };
      await store.tokens.create(row, 60_000);
      statuses.push(await statusWith(`${REMEMBER}=${formatCookie({ series, secrets: [earlier] })}`));
    }
    expect([statuses, app.hooks.served]).to.eql([[200, 401], 1]);
    store.close();
  });

  it("does not let a good cookie of the thief's own hide a theft", async () => {
    app = await startSessionApp({ rememberMe: {} });
    const [bobs, anns] = [await app.loggedIn('bob', ASK), await app.loggedIn('ann', ASK)].map(({ cookies }) =>
      cookies.get(REMEMBER),
    );
    const guess = bobs.replace(/[\w-]{43}$/, 'A'.repeat(43));
    expect(await statusWith(`${REMEMBER}=${guess}; ${REMEMBER}=${anns}`)).to.equal(401);
    expect([await statusWith(`${REMEMBER}=${bobs}`), app.hooks.served]).to.eql([401, 0]);
  });
});
