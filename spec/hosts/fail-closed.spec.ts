import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { expect } from 'chai';
import { runAs } from 'portcullis';
import { expressSecurity } from 'portcullis/express';
import { fastifySecurity } from 'portcullis/fastify';
import { FIREWALL_CHECKS } from '../../lib/web/routing/options.js';
import { rules, secure } from '../web/site.js';
import { caller, EXPRESSES, FASTIFY, HOSTS, served, siteOn, vault } from './support.js';

const [BOB, ANN] = [{ basic: 'bob:bob-pw' }, { basic: 'ann:ann-pw' }];
const after = (filter) => ({ filters: [{ after: 'ANONYMOUS_FILTER', filter }] });
const adminsDelete = [{ pattern: '/notes', method: 'DELETE', access: 'ROLE_ADMIN' }, ...rules];
const everyone = [{ pattern: '/**', authorize: 'permitAll' }];

/** A handler that notes whom it has served. */
function recorder() {
  const reached: unknown[] = [];
  return { reached, handler: () => (reached.push(caller()), 'the secret') };
}

/** Adds a further security to an application. */
const add = (host, app, security) =>
  host === FASTIFY ? app.register(fastifySecurity, { security }) : app.use(expressSecurity(security).middleware);

/** Adds middleware that takes the method from a header. */
function overrideMethod(host, app) {
  function override(request, _response, next) {
    (request.raw ?? request).method = request.headers['x-method'];
    next();
  }
  return host === FASTIFY ? app.addHook('onRequest', override) : app.use(override);
}

for (const host of HOSTS) {
  describe(`what ${host.name} must not serve`, () => {
    it('is withheld when a filter replaces the answer', async () => {
      async function filter(ctx, next) {
        await next();
        ctx.body = 'withheld';
      }
      const { visitor } = await siteOn(host, { rest: () => 'the secret' }, after(filter));
      const { text, headers } = await visitor.get('/', BOB);
      expect([text, headers.etag]).to.eql(['withheld', undefined]);
    });

    it('is not read for a streamed answer as whoever feeds the stream', async () => {
      const readers = new Set();
      const feed = new Readable({ read: () => void readers.add(caller()) });
      const rest = (_request, response) => (host === FASTIFY ? feed : void feed.pipe(response));
      const reply = (await siteOn(host, { rest })).visitor.get('/', BOB);
      while (readers.size === 0) await setImmediate();
      for (const chunk of ['a', 'b', null]) {
        runAs({ name: 'ann', authorities: ['ROLE_ADMIN'] }, () => feed.push(chunk));
        await setImmediate();
      }
      expect([(await reply).text, [...readers]]).to.eql(['ab', ['bob']]);
    });

    it("is judged in an error handler for the caller of the application's own runAs, where there is no chain", async () => {
      const safe = vault();
      function nameCaller(request, _response, next) {
        const role = request.headers['x-role'];
        if (role) runAs({ name: role, authorities: [`ROLE_${role}`] }, () => next());
        else next();
      }
      const built = {
        after: (app) => (host === FASTIFY ? app.addHook('preHandler', nameCaller) : app.use(nameCaller)),
        rest: () => Promise.reject(new Error('broken')),
        onError: () => safe.open(),
      };
      const { visitor } = await siteOn(host, built, {}, { http: undefined });
      const as = (role) => visitor.get('/', { headers: { 'x-role': role } });
      expect((await as('ADMIN')).json).to.eql({ user: 'ADMIN' });
      expect([(await as('USER')).status, (await visitor.get('/')).status, safe.opened]).to.eql([403, 401, 1]);
    });

    it('is not reached a second time by a filter that calls next() again', async () => {
      let calls = 0;
      const rest = () => (calls++, Promise.reject(new Error('broken')));
      const filter = (_ctx, next) => next().catch(() => next());
      const { visitor } = await siteOn(host, { routes: { 'GET /x': rest }, rest }, after(filter));
      expect([(await visitor.get('/x', BOB)).status, calls]).to.eql([500, 1]);
    });

    for (const place of ['before', 'after']) {
      it(`is refused by a second security ${place} one that grants, also under an overridden method`, async () => {
        const { reached, handler } = recorder();
        const { security } = await secure({ http: { httpBasic: true, rules: adminsDelete } });
        const built = {
          before: (app) => place === 'before' && add(host, app, security),
          async after(app) {
            if (place === 'after') await add(host, app, security);
            overrideMethod(host, app);
          },
          rest: handler,
        };
        const { visitor } = await siteOn(host, built, { rules: everyone });
        const send = (path, method, user) => visitor.post(path, { ...user, headers: { 'x-method': method } });
        const replies = [await send('/admin/x', 'POST', BOB), await send('/notes', 'DELETE', BOB)];
        expect([replies.map(({ status }) => status), reached]).to.eql([[403, 403], []]);
        expect([(await send('/notes', 'DELETE', ANN)).status, reached]).to.eql([200, ['ann']]);
      });
    }

    it('stays refused when other code assigns the user of the request', async () => {
      const service = vault();
      function open(request) {
        request.user = { username: 'ann', authorities: ['ROLE_ADMIN'] };
        return service.open();
      }
      const { visitor } = await siteOn(host, { routes: { 'GET /vault': open } });
      expect([(await visitor.get('/vault', BOB)).status, service.opened]).to.eql([403, 0]);
    });

    it('stays refused to a handshake whose forwarded address names a trusted one', async () => {
      const local = [{ pattern: '/**', authorize: "hasIpAddress('127.0.0.1')" }];
      const { visitor, security } = await siteOn(host, { rest: () => 'in' }, { rules: local });
      expect((await visitor.get('/')).text).to.equal('in');
      const sockets = await served((request, response) =>
        security.authenticateUpgrade(request).then(
          () => response.end('in'),
          (error) => response.end(String(error.status)),
        ),
      );
      const ask = async (headers) => (await sockets.client().get('/ws', { headers })).text;
      expect([await ask({}), await ask({ 'x-forwarded-for': '127.0.0.1' })]).to.eql(['in', '401']);
    });

    it('stays refused to a write from a site that an untrusted proxy calls ours', async () => {
      const { reached, handler } = recorder();
      const bob = await (await siteOn(host, { rest: handler })).loggedIn();
      const headers = { origin: 'http://other.test', 'x-forwarded-host': 'other.test' };
      expect([(await bob.post('/x', { headers })).status, reached]).to.eql([403, []]);
    });
  });
}

for (const host of EXPRESSES) {
  describe(`what a mounted application of ${host.name} must not serve`, () => {
    it('is refused under a mount path that could lead a redirect elsewhere', async () => {
      const { reached, handler } = recorder();
      const { security } = await secure({ http: { formLogin: true, rules } });
      const { app } = await host.build(security, { rest: handler });
      const client = (await served(host.framework().use('/:tenant', app))).client();
      for (const mount of ['/\\other.test', '/a:b']) expect((await client.get(`${mount}/open/x`)).status).to.equal(400);
      expect(reached).to.eql([]);
      expect((await client.get('/acme/x')).location).to.equal('/acme/login');
    });

    it('is judged by its path in the application, where the middleware is under a path too', async () => {
      const { reached, handler } = recorder();
      const { security } = await secure({ http: { httpBasic: true, rules } });
      const { middleware, errorHandler } = expressSecurity(security);
      const shop = host.framework().use('/admin', middleware, (_req, res) => res.send(handler()), errorHandler);
      const client = (await served(host.framework().use('/shops/:shop', shop))).client();
      expect([(await client.get('/shops/a/admin/x', BOB)).status, reached]).to.eql([403, []]);
      expect([(await client.get('/shops/a/admin/x', ANN)).status, reached]).to.eql([200, ['ann']]);
    });
  });
}

describe('a path that Fastify ends at a semicolon', () => {
  const ways = {
    option: { useSemicolonDelimiter: true },
    "router's option": { routerOptions: { useSemicolonDelimiter: true } },
  };
  for (const [way, settings] of Object.entries(ways)) {
    it(`waits for the rule of the route that it reaches, by the ${way}`, async () => {
      const { reached, handler } = recorder();
      const chain = { rules: [{ pattern: '/report', authorize: 'isAnn()' }, ...everyone] };
      const options = {
        firewall: { allow: FIREWALL_CHECKS },
        functions: { isAnn: async ({ name }) => name === 'ann' },
      };
      const { visitor } = await siteOn(FASTIFY, { settings, routes: { 'GET /report': handler } }, chain, options);
      expect([(await visitor.get('/report;x/y', BOB)).status, reached]).to.eql([403, []]);
      expect([(await visitor.get('/report;x/y', ANN)).status, reached]).to.eql([200, ['ann']]);
    });
  }
});

for (const host of EXPRESSES) {
  it(`runs the events of a late body as whoever began to read it, however it is framed, in ${host.name}`, async () => {
    function rest(req, res) {
      res.flushHeaders();
      runAs({ name: 'reader' }, () =>
        req.on(req.query.by, () => req.read()).on('end', () => res.end(String(caller()))),
      );
    }
    const { port } = await siteOn(host, { rest });
    for (const [method, by] of [
      ['GET', 'data'],
      ['POST', 'readable'],
    ]) {
      for (const headers of [{ 'content-length': '1' }, { 'transfer-encoding': 'chunked' }]) {
        const outgoing = httpRequest({
          host: '127.0.0.1',
          port,
          method,
          path: `/x?by=${by}`,
          headers,
          auth: ANN.basic,
        });
        outgoing.flushHeaders();
        const [response] = await once(outgoing, 'response');
        outgoing.end('x');
        expect((await response.toArray()).join(''), `${method} ${Object.keys(headers)[0]}`).to.equal('reader');
      }
    }
  });
}

for (const host of EXPRESSES) {
  describe(`an object from no container, in an application that ${host.name} has mounted in another`, () => {
    it("is judged by the inner security's roles", async () => {
      const safe = vault();
      const http = { httpBasic: true, rules: everyone };
      const { security } = await secure({ http });
      const { app: inner } = await host.build(security, { rest: () => safe.open() });
      // The newer security would judge a call that belongs to neither.
      const generous = { http, roleHierarchy: 'ROLE_USER > ROLE_ADMIN' };
      const { visitor } = await siteOn(host, { after: (app) => app.use('/inner', inner) }, {}, generous);
      expect([(await visitor.get('/inner/x', BOB)).status, safe.opened]).to.eql([403, 0]);
      expect((await visitor.get('/inner/x', ANN)).json).to.eql({ user: 'ann' });
    });
  });
}
