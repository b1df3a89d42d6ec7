import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { expect } from 'chai';
import fc from 'fast-check';
import Koa from 'koa';
import { LEARN_EVERY } from '../../lib/web/routing/known-paths.js';
import { admin, build, open, user } from './routing/routes.js';
import { on, site } from './site.js';

const SEED = { seed: 18 };

function contextOf(url: string, method = 'GET', headers = {}) {
  const request: any = { url, method, headers, socket: {} };
  return new Koa().createContext(request, {} as any);
}

describe('a path that has been seen often', () => {
  const pathOf = (...segments: string[]) =>
    fc.array(fc.constantFrom(...segments), { maxLength: 3 }).map((parts) => `/${parts.join('/')}`);
  const pattern = pathOf('a', 'b', '*', '**', 'a*', '{id}', '').filter((text) => text.split('{').length < 3);
  const rule = fc.record(
    {
      pattern,
      access: fc.constantFrom('ROLE_USER', 'ROLE_ADMIN'),
      method: fc.constantFrom('GET', 'POST', 'HEAD'),
      channel: fc.constantFrom('https', 'http'),
    },
    { requiredKeys: ['pattern', 'access'] },
  );
  const chain = fc.oneof(
    fc.record({ pattern, rules: fc.array(rule), unmatched: fc.constant('allow') }, { requiredKeys: ['rules'] }),
    fc.record({ pattern, security: fc.constant('none') }),
  );
  const query = fc.constantFrom('', '?', '?x=1', '?x=/a', '?x#y', '#y', '?é');

  function outcome(routes, url: string, method = 'GET') {
    try {
      return { ...routes.resolve(contextOf(url, method)) };
    } catch (error) {
      return error.message;
    }
  }

  function see(routes, url: string) {
    for (let time = 0; time < LEARN_EVERY; time++) outcome(routes, url);
  }

  it('has the route that it had at first, with any query and method', () => {
    const path = pathOf('a', 'A', 'b', 'ab', '', '..', '%61', 'a;b');
    const method = fc.constantFrom('GET', 'GET', 'HEAD', 'POST');
    const chains = fc.array(chain, { minLength: 1, maxLength: 3 });
    fc.assert(
      fc.property(chains, path, query, query, method, (http, asked, usual, other, how) => {
        const { routes } = build(http, { basePath: '/shop' });
        const atFirst = outcome(routes, asked + other, how);
        see(routes, asked + usual);
        expect(outcome(routes, asked + other, how)).to.eql(atFirst);
      }),
      { ...SEED, numRuns: 400 },
    );
  });

  it('is not matched again', () => {
    const { routes } = build({ rules: [user('/**')] });
    see(routes, '/a?x=1');
    expect(outcome(routes, '/a').rules).to.equal(outcome(routes, '/a?x=2').rules);
  });

  it('is matched again where a rule reads more than the path', () => {
    const byQuery = admin('/a\\?all.*', { matcher: 'regex' });
    const byHeader = { matcher: (ctx) => ctx.get('x-all') !== '', access: 'ROLE_ADMIN' };
    for (const strict of [byQuery, byHeader]) {
      const { routes } = build({ rules: [strict, open('/**')] });
      see(routes, '/a');
      const route = routes.resolve(contextOf('/a?all=1', 'GET', { 'x-all': '1' }));
      expect(route.rules[0].rule.location).to.equal('http[0].rules[0]');
    }
  });

  it('is still decided for each caller and request', async () => {
    const authorize = "hasRole('ADMIN') or (hasRole('USER') and request.getHeader('x-reason') != null)";
    const { loggedIn, visitor, reached } = await site({ formLogin: true, rules: [{ pattern: '/**', authorize }] });
    const [bob, reason] = [await loggedIn(), { headers: { 'x-reason': 'audit' } }];
    for (let time = 0; time <= LEARN_EVERY; time++) expect((await bob.get('/a', reason)).status).to.equal(200);
    reached.length = 0;
    expect([(await bob.get('/a')).status, (await visitor.get('/a', reason)).status]).to.eql([403, 302]);
    expect(reached).to.eql([]);
  });
});

describe("a chain's fixed headers", () => {
  const header = fc.constantFrom(
    ['Content-Type', 'text/csv'],
    ['content-type', 'text/csv'],
    ['Cache-Control', 'public, max-age=60'],
    ['cache-control', 'max-age=60'],
    ['CDN-Cache-Control', 'max-age=60'],
    ['Surrogate-Control', 'max-age=60'],
    ['Edge-Control', 'max-age=60'],
    ['X-Accel-Expires', '60'],
    ['Expires', 'Thu, 01 Jan 2037 00:00:00 GMT'],
    ['Last-Modified', 'Thu, 01 Jan 2026 00:00:00 GMT'],
    ['X-Frame-Options', 'SAMEORIGIN'],
    ['Strict-Transport-Security', 'max-age=1'],
    ['Set-Cookie', ['a=1', 'b=2']],
    ['X-Other', 'x'],
  );
  const headers = fc.uniqueArray(header, { maxLength: 2, selector: ([name]) => name.toLowerCase() });
  const answer = fc.record({
    status: fc.constantFrom(200, 204, 304, 404),
    set: headers,
    given: headers,
    form: fc.constantFrom('none', 'object', 'object', 'list', 'message'),
    scheme: fc.constantFrom('http', 'https'),
  });

  function respond({ res }, { status, set, given, form }) {
    for (const [name, value] of set) res.setHeader(name, value);
    if (form === 'none') res.statusCode = status;
    else if (form === 'list') res.writeHead(status, given.flat());
    else res.writeHead(status, ...(form === 'message' ? ['Fine'] : []), Object.fromEntries(given));
    res.end();
  }

  for (const options of [
    {},
    { hsts: false },
    { set: { 'X-Other': 'ours', 'X-Frame-Options': false } },
    { set: { 'Cache-Control': 'public, max-age=9' } },
    { set: { 'CDN-Cache-Control': 'max-age=9' } },
    { set: { 'Content-Type': 'text/plain' } },
    { defaults: false },
  ]) {
    it(`are those of the general path, under ${JSON.stringify(options)}`, async () => {
      let next;
      const handler = on('/x', (ctx) => ((ctx.respond = false), respond(ctx, next)));
      // A writer of the application's own takes every response down the general path.
      const clients = [];
      for (const more of [{}, { writers: [() => {}] }]) {
        clients.push((await site({ httpBasic: true, headers: { ...options, ...more } }, handler)).visitor);
      }
      await fc.assert(
        fc.asyncProperty(answer, async (wanted) => {
          next = wanted;
          const [short, general] = await Promise.all(
            clients.map(async (client) => {
              const reply = await client.get('/x', {
                basic: 'bob:bob-pw',
                headers: { 'x-forwarded-proto': wanted.scheme },
              });
              return { status: reply.status, ...reply.headers, date: undefined };
            }),
          );
          expect(short).to.eql(general);
          expect(short.status).to.equal(wanted.status);
        }),
        { ...SEED, numRuns: 100 },
      );
    });
  }
});

describe('the cookies that a connection repeats', () => {
  async function usersOn(origin: string, requests: [path: string, headers: object][]) {
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    const users: string[] = [];
    for (const [path, headers] of requests) {
      const [response] = await once(get(origin + path, { agent, headers }), 'response');
      users.push(JSON.parse((await response.toArray()).join('')).user);
    }
    agent.destroy();
    return users;
  }

  it('are read again when the scheme changes, as https takes only a __Host- cookie', async () => {
    const { origin, loggedIn } = await site({ formLogin: true });
    const cookie = [...(await loggedIn()).cookies].map((pair) => pair.join('=')).join('; ');
    const requests = ['http', 'https', 'http'].map((scheme) => ['/open/x', { cookie, 'x-forwarded-proto': scheme }]);
    expect(await usersOn(origin, requests)).to.eql(['bob', 'anonymousUser', 'bob']);
  });
});
