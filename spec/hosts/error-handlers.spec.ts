import { Readable } from 'node:stream';
import { expect } from 'chai';
import { expressSecurity } from 'portcullis/express';
import { rules, secure } from '../web/site.js';
import { EXPRESSES, FASTIFY, served, siteOn, vault } from './support.js';

const [BOB, ANN] = [{ basic: 'bob:bob-pw' }, { basic: 'ann:ann-pw' }];

function broken(): never {
  throw new Error('broken');
}

/** A visitor logs in and comes back, bob is refused with no reason, and only ann gets to open the vault. */
async function expectRefusals(site, service, path = '/open/x') {
  expect((await site.visitor.get(path)).location).to.equal('/login');
  expect((await site.visitor.login('bob', 'bob-pw')).location).to.equal(path);
  expect(await site.visitor.get(path)).to.include({ status: 403, text: 'Forbidden' });
  expect(service.opened).to.equal(0);
  expect((await site.client().get(path, ANN)).text).to.include('ann');
}

describe("a denial in Fastify's error handling", () => {
  const showMessage = (error, _request, reply) => reply.code(500).send(error.message);
  const routes = { 'GET /open/x': broken };

  const handlers = {
    throws: (open) => () => open(),
    rejects: (open) => async (_error, _request, reply) => (reply.code(500), open()),
    sends: (open) => (_error, _request, reply) =>
      void Promise.resolve().then(open).then(reply.send.bind(reply), reply.send.bind(reply)),
    streams: (open) => (_error, _request, reply) =>
      reply.send(
        new Readable({
          read() {
            this.push(open().user);
            this.push(null);
          },
        }),
      ),
  };
  for (const [style, handler] of Object.entries(handlers)) {
    it(`is answered by the chain when the root's handler ${style} it`, async () => {
      const service = vault();
      const before = (app) => app.setErrorHandler(handler(() => service.open()));
      await expectRefusals(await siteOn(FASTIFY, { before, routes }), service);
    });
  }

  for (const depth of [0, 1, 2]) {
    it(`passes the handlers around it, from ${depth} handlers above the route's`, async () => {
      const service = vault();
      const at = (level) => (level === depth ? () => service.open() : level < depth ? broken : showMessage);
      const inner = async (app) => app.setErrorHandler(at(1)).get('/open/x', { errorHandler: at(0) }, broken);
      const outer = async (app) => app.setErrorHandler(at(2)).register(inner);
      const before = (app) => app.setErrorHandler(showMessage).register(outer);
      await expectRefusals(await siteOn(FASTIFY, { before }), service);
    });
  }

  const notFound = {
    'the not-found handler': () => {},
    'the not-found handler that a route calls': (app) => app.get('/open/x', (_, reply) => reply.callNotFound()),
    'the not-found handler that an error handler calls': (app) =>
      app.get('/open/x', { errorHandler: (_error, _request, reply) => reply.callNotFound() }, broken),
  };
  for (const [where, add] of Object.entries(notFound)) {
    it(`is answered by the chain from ${where}`, async () => {
      const service = vault();
      const after = (app) => void add(app.setNotFoundHandler(() => service.open()));
      await expectRefusals(await siteOn(FASTIFY, { after, onError: (error) => error.message }), service);
    });
  }

  for (const hook of ['preSerialization', 'onSend']) {
    it(`shows no reason when ${hook} denies the answer to another error`, async () => {
      for (const onError of [undefined, ({ message }) => ({ message })]) {
        for (const thrown of [new Error('broken'), { message: 'broken' }]) {
          // Fastify writes out an Error by itself, with no preSerialization.
          if (hook === 'preSerialization' && !onError && thrown instanceof Error) continue;
          const service = vault();
          const after = (app) => app.addHook(hook, async () => void service.open());
          const { visitor } = await siteOn(FASTIFY, { after, onError, rest: () => Promise.reject(thrown) });
          expect(await visitor.get('/x', BOB)).to.include({ status: 403, text: 'Forbidden' });
          expect(service.opened).to.equal(0);
          expect((await visitor.get('/x', ANN)).text).to.include('broken');
        }
      }
    });
  }

  it('is answered by the chain when an earlier onError hook fails', async () => {
    const service = vault();
    const before = (app) => app.addHook('onError', async () => broken());
    await expectRefusals(await siteOn(FASTIFY, { before, rest: () => service.open() }), service);
  });

  it('leads to the access-denied page', async () => {
    const service = vault();
    const built = { routes: { ...routes, 'GET /denied': () => 'Sorry' }, onError: () => service.open() };
    const { visitor } = await siteOn(FASTIFY, built, { accessDeniedPage: '/denied' });
    expect(await visitor.get('/open/x', BOB)).to.include({ status: 403, text: 'Sorry' });
  });

  it('is a bare 401 where it comes before the plugin', async () => {
    const service = vault();
    for (const hook of [() => service.open(), broken]) {
      const before = (app) => app.addHook('onRequest', async () => hook());
      const { visitor } = await siteOn(FASTIFY, { before, routes, onError: () => service.open() });
      expect(await visitor.get('/open/x', ANN)).to.include({ status: 401, text: 'Unauthorized' });
    }
    expect(service.opened).to.equal(0);
  });

  it("leaves other errors to each handler in turn, and then to Fastify's", async () => {
    const wrap = (name) => (error) => Promise.reject(new Error(`${error.message} ${name}`));
    const before = (app) => app.setErrorHandler(wrap('root')).get('/open/x', { errorHandler: wrap('route') }, broken);
    const { visitor, log } = await siteOn(FASTIFY, { before });
    for (const _ of ['first', 'second']) {
      expect((await visitor.get('/open/x')).json).to.include({ statusCode: 500, message: 'broken route root' });
    }
    expect(log.warn).to.eql([]);
  });
});

for (const { name, framework: express } of EXPRESSES) {
  describe(`a denial after the error handler, in ${name}`, () => {
    const showMessage = (error, _req, res, _next) => res.status(500).send(error.message);

    async function siteWith(later, chain = {}, earlier = []) {
      const { security } = await secure({ http: { formLogin: true, httpBasic: true, rules, ...chain } });
      const { middleware, errorHandler } = expressSecurity(security);
      const app = express().set('env', 'test');
      app.use([...earlier, middleware]).get('/open/x', broken);
      app.get('/denied', (_req, res) => res.send('Sorry')).use(errorHandler, later);
      const server = await served(app);
      return { ...server, visitor: server.client() };
    }

    const opening = (service) => (_error, _req, res, _next) => res.status(500).json(service.open());
    const places = {
      'the last error handler': (service) => [opening(service)],
      'an error handler before another': (service) => [opening(service), showMessage],
      'an error handler in a router': (service) => [
        (_error, _req, _res, next) => next(),
        express.Router().use(broken, opening(service), showMessage),
      ],
    };
    for (const [place, later] of Object.entries(places)) {
      it(`is answered by the chain from ${place}`, async () => {
        const service = vault();
        await expectRefusals(await siteWith(later(service)), service);
      });
    }

    it('is answered by the chain from the page for a 404', async () => {
      const service = vault();
      const site = await siteWith([(_req, res) => res.json(service.open()), showMessage]);
      await expectRefusals(site, service, '/open/missing');
    });

    it('leads to the access-denied page', async () => {
      const { visitor } = await siteWith([opening(vault())], { accessDeniedPage: '/denied' });
      expect(await visitor.get('/open/x', BOB)).to.include({ status: 403, text: 'Sorry' });
    });

    it('is a bare 401 where it comes before the middleware', async () => {
      const service = vault();
      for (const earlier of [() => service.open(), broken]) {
        const { visitor } = await siteWith([opening(service), showMessage], {}, [earlier]);
        expect(await visitor.get('/open/x', ANN)).to.include({ status: 401, text: 'Unauthorized' });
      }
      expect(service.opened).to.equal(0);
    });

    it('leaves other errors to each handler in turn', async () => {
      const wrap = (error, _req, _res, next) => next(new Error(`${error.message} twice`));
      const { visitor } = await siteWith([wrap, showMessage]);
      expect(await visitor.get('/open/x')).to.include({ status: 500, text: 'broken twice' });
    });
  });
}
