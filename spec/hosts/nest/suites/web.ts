import * as Nest from '@nestjs/common';
import { APP_FILTER, APP_INTERCEPTOR, HttpAdapterHost, REQUEST } from '@nestjs/core';
import { ApiOperation, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Test } from '@nestjs/testing';
import { expect } from 'chai';
import fc from 'fast-check';
import { AccessDeniedError, currentAuthentication, PreAuthorize, runAs, Secured } from 'portcullis';
import { PortcullisModule } from 'portcullis/nest';
import { requestAs } from 'portcullis/testing';
import { failureOf } from '../../../support/failure.js';
import { recordingLogger } from '../../../support/logger.js';
import {
  ann,
  asAnn,
  asBob,
  authentication,
  bob,
  closeAfterEach,
  keep,
  listen,
  PLATFORMS,
  ran,
  run,
} from './support.js';

const { Body, Catch, Controller, Get, Inject, Injectable, Param, ParseIntPipe, Post, Scope, UseGuards } = Nest;
const needsHeader = { canActivate: (call) => call.switchToHttp().getRequest().headers['x-pass'] === 'yes' };

class Vault {
  @Secured('ROLE_ADMIN')
  open() {
    return run();
  }
}

@Injectable({ scope: Scope.REQUEST })
class Tenant {
  constructor(@Inject(REQUEST) readonly request) {}
  is(name) {
    return this.request.headers['x-tenant'] === name;
  }
}

@Controller()
class ShopController {
  constructor(readonly vault: Vault) {}

  @Get('vault')
  open() {
    return this.vault.open();
  }

  @Secured('ROLE_ADMIN')
  @Get('above')
  @UseGuards(needsHeader)
  @ApiOperation({ summary: 'Above' })
  above() {
    return run();
  }

  @ApiOperation({ summary: 'Below' })
  @UseGuards(needsHeader)
  @Get('below')
  @Secured('ROLE_ADMIN')
  below() {
    return run();
  }

  @Get('pointed')
  @UseGuards(needsHeader)
  @ApiOperation({ summary: 'Pointed' })
  pointed() {
    return run();
  }

  @Post('orders/:id')
  @PreAuthorize('#id == 7 and #order.owner == authentication.name')
  order(@Param('id', ParseIntPipe) id: number, @Body() order: object) {
    return run(`${id} ${JSON.stringify(order)}`);
  }

  @Get('tenant')
  @PreAuthorize("@tenant.is('acme')")
  async tenant() {
    return run();
  }

  @Get('guarded')
  @UseGuards({ canActivate: () => Boolean(new Vault().open()) })
  guarded() {}

  @Get('broken')
  broken() {
    throw new Error('not ours');
  }

  @Get('denied')
  denied() {
    return 'the page';
  }
}

@Controller({ path: 'scoped', scope: Scope.REQUEST })
class ScopedController {
  @Get()
  @UseGuards(needsHeader)
  pointed() {
    return run();
  }
}

@Secured('ROLE_ADMIN')
@Controller('whole')
@UseGuards(needsHeader)
class WholeController {
  @Get()
  read() {
    return run();
  }
}

@Controller('admin')
class AdminController {
  @Get('users')
  users() {
    return run();
  }
}

const OPEN = { pattern: '/**', authorize: 'permitAll' };
const methods = { pointcuts: [{ expression: 'execution(* *Controller.pointed(..))', access: 'ROLE_ADMIN' }] };

function shop(chain: object | null = {}, providers = []) {
  const http = chain ? { httpBasic: true, rules: [OPEN], ...chain } : undefined;
  return {
    imports: [PortcullisModule.forRoot({ authentication, methods, http, logger: recordingLogger() })],
    controllers: [ShopController, ScopedController, WholeController, AdminController],
    providers: [Vault, Tenant, ...providers],
  };
}

function filterOf(...types) {
  @Catch(...types)
  class Filter {
    constructor(readonly host: HttpAdapterHost) {}
    catch(_error, call) {
      this.host.httpAdapter.reply(call.switchToHttp().getResponse(), 'filtered', 500);
    }
  }
  return { provide: APP_FILTER, useClass: Filter };
}

async function expectOnlyAnnAt(client, path, headers = {}) {
  ran.length = 0;
  expect((await client.get(path, { headers })).status, path).to.equal(401);
  const denied = await client.get(path, { headers, ...asBob });
  expect(denied.status, path).to.equal(403);
  expect(denied.text).not.to.include('ROLE_');
  expect(ran).to.eql([]);
  expect((await client.get(path, { headers, ...asAnn })).status, path).to.equal(200);
}

export function suite() {
  for (const [platform, adapter] of Object.entries(PLATFORMS)) {
    describe(`on ${platform}`, () => {
      closeAfterEach();

      it("holds rules on controllers, and keeps Nest's routes, guards and Swagger metadata", async () => {
        const { app, client } = await listen(shop(), adapter());
        for (const path of ['/above', '/below', '/pointed', '/scoped', '/whole']) {
          await expectOnlyAnnAt(client, path, { 'x-pass': 'yes' });
          expect((await client.get(path, asAnn)).status, path).to.equal(403);
        }
        const { paths } = SwaggerModule.createDocument(app, new DocumentBuilder().build());
        const summaries = ['/above', '/below', '/pointed'].map((path) => paths[path].get.summary);
        expect(summaries).to.eql(['Above', 'Below', 'Pointed']);
        expect(paths['/orders/{id}'].post.parameters[0].schema.type).to.equal('number');
      });

      it("shows a rule the piped arguments, and the request's own @bean", async () => {
        const { client } = await listen(shop(), adapter());
        expect((await client.post('/orders/7', { ...asBob, json: { owner: 'ann' } })).status).to.equal(403);
        expect((await client.get('/tenant', { ...asBob, headers: { 'x-tenant': 'other' } })).status).to.equal(403);
        expect(ran).to.eql([]);
        expect((await client.post('/orders/7', { ...asBob, json: { owner: 'bob' } })).status).to.equal(201);
        expect((await client.get('/tenant', { ...asBob, headers: { 'x-tenant': 'acme' } })).status).to.equal(200);
      });

      it("turns a service's denial into a login, and then into the access-denied page", async () => {
        const { client } = await listen(
          shop({ httpBasic: false, formLogin: true, accessDeniedPage: '/denied' }),
          adapter(),
        );
        const headers = { accept: 'text/html' };
        expect((await client.get('/vault', { headers })).location).to.equal('/login');
        expect((await client.login('bob', 'secret')).location).to.equal('/vault');
        expect(await client.get('/vault', { headers })).to.include({ status: 403, text: 'the page' });
        expect(ran).to.eql([]);
        await client.login('ann', 'secret');
        expect(await client.get('/vault', { headers })).to.include({ status: 200, text: 'ran' });
      });

      it('keeps a denial from a filter for every error, which still gets the others', async () => {
        const { client } = await listen(shop({}, [filterOf()]), adapter());
        for (const path of ['/vault', '/guarded']) await expectOnlyAnnAt(client, path);
        expect((await client.get('/broken')).text).to.equal('filtered');
      });

      for (const [style, wait] of Object.entries({ 'a filter': (f) => f(), 'an async filter': async (f) => f() })) {
        it(`answers a denial inside ${style} without its reason`, async () => {
          const answer = (call) => call.switchToHttp().getResponse().send(new Vault().open());
          const providers = [{ provide: APP_FILTER, useValue: { catch: (_, call) => wait(() => void answer(call)) } }];
          const { client } = await listen(shop({}, providers), adapter());
          for (const path of ['/broken', '/missing']) await expectOnlyAnnAt(client, path);
          ran.length = 0;
          const alone = await listen(shop(null, providers), adapter());
          expect(await alone.client.get('/broken')).to.include({ status: 401, text: 'Unauthorized' });
          expect(ran).to.eql([]);
        });
      }

      it('gives a denial to a filter that names it', async () => {
        const { client } = await listen(shop({}, [filterOf(AccessDeniedError)]), adapter());
        expect((await client.get('/vault', asBob)).text).to.equal('filtered');
        expect(ran).to.eql([]);
      });

      it("stands before the application's middleware and Swagger's pages, and after CORS", async () => {
        const rules = [{ pattern: '/**', access: 'ROLE_ADMIN' }];
        const { client } = await listen(shop({ rules }), adapter(), (app) => {
          app.use('/files', (_request, response) => response.end(run(currentAuthentication().name)));
          SwaggerModule.setup('docs', app, SwaggerModule.createDocument(app, new DocumentBuilder().build()), {
            ui: false,
          });
          app.enableCors({ origin: 'https://shop.test' });
        });
        for (const path of ['/docs-json', '/files/a.txt']) await expectOnlyAnnAt(client, path);
        expect(ran).to.eql(['ann']);
        const headers = { origin: 'https://shop.test', 'access-control-request-method': 'GET' };
        expect((await client.send('OPTIONS', '/vault', { headers })).status).to.equal(204);
        const refused = await client.get('/vault', { headers });
        expect([refused.status, refused.headers['access-control-allow-origin']]).to.eql([401, 'https://shop.test']);
      });

      it("translates a denial in the application's middleware", async () => {
        const { client } = await listen(shop(), adapter(), (app) => {
          app.use('/files', (_request, response) => response.end(app.get(Vault).open()));
        });
        await expectOnlyAnnAt(client, '/files');
      });

      const prefixed = (app) =>
        app.setGlobalPrefix('api').enableVersioning({ type: Nest.VersioningType.URI, defaultVersion: '1' });

      it('lets no spelling reach a guarded handler under a global prefix and a version', async () => {
        const rules = [{ pattern: '/api/*/admin/**', access: 'ROLE_ADMIN' }, OPEN];
        const { client } = await listen(shop({ rules }), adapter(), prefixed);
        await expectOnlyAnnAt(client, '/api/v1/admin/users');
        ran.length = 0;
        const spelt = (word) =>
          fc.constantFrom(
            word,
            word,
            word.toUpperCase(),
            `%${word.charCodeAt(0).toString(16)}${word.slice(1)}`,
            `${word};a`,
            `/${word}`,
          );
        const target = fc.tuple(
          fc.constantFrom('', '', `http://127.0.0.1:${client.port}`),
          ...['api', 'v1', 'admin', 'users'].map(spelt),
        );
        const property = fc.asyncProperty(
          target,
          fc.constantFrom('', '/', '?a', '#a'),
          fc.constantFrom('GET', 'HEAD'),
          async (parts, end, method) => {
            const { status } = await client.send(method, parts.join('/') + end);
            expect(status).to.be.oneOf([400, 401, 404]);
            expect(ran).to.eql([]);
          },
        );
        await fc.assert(property, { seed: 14, numRuns: 100 });
      });

      it('refuses to start with a rule that forgets the prefix or the version', async () => {
        for (const pattern of ['/admin/**', '/api/admin/**', '/v1/admin/users']) {
          const error = await failureOf(() =>
            listen(shop({ rules: [{ pattern, access: 'ROLE_ADMIN' }, OPEN] }), adapter(), prefixed),
          );
          expect(error.message).to.include(`${pattern} does not match GET /api/v1/admin/users`);
        }
        const both = ['/admin/**', '/api/v1/admin/**'].map((pattern) => ({ pattern, access: 'ROLE_ADMIN' }));
        await listen(shop({ rules: [...both, OPEN] }), adapter(), prefixed);
      });

      it("holds method rules alone on the application's own user", async () => {
        const intercept = (call, next) => {
          const user = { ann, bob }[call.switchToHttp().getRequest().headers['x-user']];
          return user ? runAs(user, () => next.handle()) : next.handle();
        };
        const { client } = await listen(shop(null, [{ provide: APP_INTERCEPTOR, useValue: { intercept } }]), adapter());
        expect((await client.get('/vault')).json).to.eql({ statusCode: 401, message: 'Unauthorized' });
        expect((await client.get('/vault', { headers: { 'x-user': 'bob' } })).json).to.eql({
          statusCode: 403,
          message: 'Forbidden',
        });
        expect(ran).to.eql([]);
        expect((await client.get('/vault', { headers: { 'x-user': 'ann' } })).text).to.equal('ran');
      });

      it("serves a testing module's application to portcullis/testing", async () => {
        const rules = [{ pattern: '/admin/**', access: 'ROLE_ADMIN' }, OPEN];
        const testing = await Test.createTestingModule(shop({ rules })).compile();
        const app = keep(await testing.createNestApplication(adapter()).init());
        for (const path of ['/admin/users', '/vault']) {
          ran.length = 0;
          expect((await requestAs(app, bob, path)).status).to.equal(403);
          expect(ran).to.eql([]);
          expect((await requestAs(app, ann, path)).status).to.equal(200);
        }
      });
    });
  }
}
