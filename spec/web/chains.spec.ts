import { setImmediate } from 'node:timers/promises';
import { expect } from 'chai';
import Koa from 'koa';
import mount from 'koa-mount';
import { AccessDeniedError, AuthenticationError, currentAuthentication } from 'portcullis';
import { listenerAs, requestAs } from 'portcullis/testing';
import { serve } from '../support/http.js';
import { on, rules, secure, served, site, siteOf } from './site.js';

describe('chains', () => {
  it('serves each request by the first that matches, and denies what none does', async () => {
    const api = {
      pattern: '/api/**',
      httpBasic: true,
      session: { policy: 'stateless' },
      rules: [{ pattern: '/**', access: 'ROLE_USER' }],
    };
    const http = [
      { pattern: '/css/**', security: 'none' },
      api,
      { pattern: '/l*', formLogin: true, rules: [rules[3]] },
    ];
    const { loggedIn } = await siteOf({ http });
    const bob = await loggedIn();
    expect((await bob.get('/list')).json.user).to.equal('bob');
    expect((await bob.get('/css/a', { basic: 'bob:no' })).json.user).to.equal(null);
    expect((await bob.get('/api/a')).status).to.equal(401);
    expect((await bob.get('/other')).status).to.equal(403);
    expect((await (await siteOf({ http, unmatchedRequests: 'allow' })).visitor.get('/other')).status).to.equal(200);
  });

  it('translates errors with no http options at all', async () => {
    const { visitor } = await siteOf(
      {},
      on('/service', () => Promise.reject(new AuthenticationError('not-authenticated'))),
    );
    expect([(await visitor.get('/')).status, (await visitor.get('/service')).status]).to.eql([200, 401]);
  });

  it('gives a chain its own decision manager', async () => {
    const accessDecisionManager = {
      supports: () => true,
      decide: ({ authentication }) => authentication.name === 'bob',
    };
    const { visitor } = await site({ httpBasic: true, accessDecisionManager });
    expect((await visitor.get('/admin', { basic: 'bob:bob-pw' })).status).to.equal(200);
    expect((await visitor.get('/admin', { basic: 'ann:ann-pw' })).status).to.equal(403);
  });

  it('renames the anonymous user, or has none', async () => {
    const { visitor } = await site({ formLogin: true, anonymous: { username: 'guest', authorities: ['ROLE_USER'] } });
    expect((await visitor.get('/')).json).to.include({ user: 'guest', level: 'anonymous' });
    const off = await site({ formLogin: true, anonymous: false });
    expect((await off.visitor.get('/open')).location).to.equal('/login');
    expect((await off.visitor.get('/login')).status).to.equal(200);
  });

  it('works under a mount prefix', async () => {
    const { security } = await secure({ http: { formLogin: true, rules, accessDeniedPage: '/denied' } });
    const inner = new Koa().use(security.middleware()).use((ctx) => {
      if (ctx.path === '/service') throw new AccessDeniedError();
      ctx.body = ctx.path;
    });
    const visitor = (await served(new Koa().use(mount('/bank', inner)))).client();
    expect((await visitor.get('/bank/page?a')).location).to.equal('/bank/login');
    expect((await visitor.get('/bank/login')).text).to.contain('action="/bank/login"');
    expect((await visitor.post('/bank/login', { form: { username: 'bob', password: 'bob-pw' } })).location).to.equal(
      '/bank/page?a',
    );
    for (const path of ['/bank/admin', '/bank/service'])
      expect(await visitor.get(path)).to.include({ status: 403, text: '/denied' });
    expect((await visitor.post('/bank/logout')).location).to.equal('/bank/login?logout');
  });

  it("keeps 1,000 interleaved requests from seeing one another's user", async () => {
    const slow = on('/open/slow', async (ctx) => {
      for (let turn = Number(ctx.query.n) % 7; turn >= 0; turn--) await setImmediate();
      ctx.body = `${currentAuthentication()!.name} ${ctx.state.user?.username}`;
    });
    const { loggedIn, visitor } = await site({ formLogin: true }, slow);
    const clients = [
      [await loggedIn('bob'), 'bob bob'],
      [await loggedIn('ann'), 'ann ann'],
      [visitor, 'anonymousUser undefined'],
    ] as const;
    const worker = async (start: number) => {
      for (let n = start; n < 1000; n += 50)
        expect((await clients[n % 3]![0].get(`/open/slow?n=${n}`)).text).to.equal(clients[n % 3]![1]);
    };
    await Promise.all(Array.from({ length: 50 }, (_, start) => worker(start)));
  });

  it('logs filters and requests under debug, without the query', async () => {
    const { visitor, log } = await siteOf({ debug: true, http: { httpBasic: true, rules } });
    await visitor.get('/a?token=secret', { basic: 'bob:bob-pw' });
    await setImmediate();
    expect(log.info[0]).to.match(/^http: SECURITY_CONTEXT_FILTER, .*FILTER_SECURITY_INTERCEPTOR$/);
    expect(log.info[1]).to.equal('GET "/a" → 200, as "bob", through http');
  });

  it('logs the rule and the false clause of a denial under debug, and only then', async () => {
    const http = { httpBasic: true, rules: [{ pattern: '/**', authorize: "hasRole('USER') and hasRole('ADMIN')" }] };
    for (const debug of [true, false]) {
      const { visitor, log, reached } = await siteOf({ debug, http });
      const { status, text } = await visitor.get('/a', { basic: 'bob:bob-pw' });
      expect([status, text, reached]).to.eql([403, 'Forbidden', []]);
      const reasons = log.info.filter((line) => /rule: .*http\.rules\[0\][^]*false: hasRole\('ADMIN'\)$/.test(line));
      expect(reasons).to.have.length(debug ? 1 : 0);
    }
  });
});

describe('ctx.security', () => {
  it('knows the user, their roles, and which URLs they may open', async () => {
    const menu = on('/open/menu', async (ctx) => {
      const { security } = ctx;
      const urls = ['/open', '/a?b#c', '/ADMIN/', '/signin', '/a/../b', 'https://other.test/open'];
      const open = await Promise.all(urls.map((url) => security.canOpen(url)));
      ctx.body = [
        security.user?.branch ?? null,
        security.hasRole('USER'),
        security.hasAuthority('USER'),
        urls.filter((_, at) => open[at]),
      ];
    });
    const { visitor, loggedIn } = await site({ formLogin: { loginPage: '/signin' } }, menu);
    expect((await visitor.get('/open/menu')).json).to.eql([null, false, false, ['/open', '/signin']]);
    expect((await (await loggedIn()).get('/open/menu')).json).to.eql([
      'NW-1',
      true,
      false,
      ['/open', '/a?b#c', '/signin'],
    ]);
    expect((await (await loggedIn('ann')).get('/open/menu')).json).to.eql([
      null,
      true,
      false,
      ['/open', '/a?b#c', '/ADMIN/', '/signin'],
    ]);
  });

  it('logs in after sign-up with a new session, and logs out', async () => {
    const { visitor } = await site({ formLogin: true }, (app) => {
      on('/open/sign-up', async (ctx) => {
        await ctx.security.login({ name: 'new', authorities: ['ROLE_USER'] });
        ctx.set('X-User', currentAuthentication()!.name);
        await ctx.security.redirectAfterLogin('/welcome');
      })(app);
      on('/leave', async (ctx) => (await ctx.security.logout(), (ctx.body = currentAuthentication()!.name)))(app);
    });
    await visitor.get('/page');
    const attacker = visitor.clone();
    const { location, headers } = await visitor.post('/open/sign-up');
    expect([location, headers['x-user']]).to.eql(['/page', 'new']);
    expect([(await visitor.get('/')).status, (await attacker.get('/')).status]).to.eql([200, 302]);
    expect((await visitor.post('/leave')).text).to.equal('anonymousUser');
    expect((await visitor.get('/')).status).to.equal(302);
  });

  it("says why nobody can log in under security: 'none'", async () => {
    const { visitor, errors } = await siteOf(
      { http: { security: 'none' } },
      on('/', (ctx) => ctx.security.login({ name: 'x' })),
    );
    expect((await visitor.get('/')).status).to.equal(500);
    expect(errors[0]!.message).to.contain('no secured chain serves it');
  });
});

describe('a request as a test user', () => {
  const tina = { name: 'tina', authorities: ['ROLE_USER'] };

  it('needs no login or token, and is held to the rules', async () => {
    const { app, visitor } = await site({ formLogin: true, csrf: { tokens: true } });
    expect(await (await requestAs(app, tina, '/a', { method: 'POST' })).json()).to.include({ user: 'tina' });
    expect((await requestAs(app, tina, '/admin')).status).to.equal(403);
    expect((await requestAs(app, { ...tina, level: 'remembered' }, '/full')).status).to.equal(401);
    expect((await visitor.get('/a', { headers: { 'x-portcullis-test': 'tina' } })).status).to.equal(302);
  });

  it('comes from a visitor when there is no user, and needs no token then either', async () => {
    const { app, reached } = await site({ formLogin: true, csrf: { tokens: true } });
    for (const send of [
      (path, init?) => requestAs(app, path, init),
      (path, init?) => requestAs(app, undefined, path, init),
      (path, init?) => requestAs(app, null, path, init),
    ]) {
      expect(await (await send('/open/a', { method: 'POST' })).json()).to.include({ level: 'anonymous' });
      expect((await send('/a')).status).to.equal(401);
    }
    expect([...new Set(reached)]).to.eql(['POST /open/a']);
  });

  it("is a browser's when it says so", async () => {
    const { app, reached } = await site({ formLogin: true });
    const response = await requestAs(app, '/a', { headers: { 'sec-fetch-mode': 'navigate' } });
    expect([response.status, response.headers.get('location'), reached]).to.eql([302, '/login', []]);
  });

  it('comes from any client of listenerAs, and of no other listener', async () => {
    const { app, visitor } = await site({ formLogin: true });
    const server = await serve(listenerAs(app, tina));
    const reply = await server
      .client()
      .get('/')
      .finally(() => server.close());
    expect([reply.json.user, (await visitor.get('/')).status]).to.eql(['tina', 302]);
  });
});
