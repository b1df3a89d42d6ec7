import { ApolloDriver } from '@nestjs/apollo';
import { All, Catch, Controller, Get, Inject } from '@nestjs/common';
import { APP_FILTER, HttpAdapterHost, LazyModuleLoader } from '@nestjs/core';
import { GraphQLModule, GraphQLSchemaHost } from '@nestjs/graphql';
import { expect } from 'chai';
import { AccessDeniedError, currentAuthentication, PreAuthorize, Secured } from 'portcullis';
import { PortcullisModule } from 'portcullis/nest';
import { withUser } from 'portcullis/testing';
import { failureOf } from '../../../support/failure.js';
import { recordingLogger } from '../../../support/logger.js';
import {
  ann,
  asBob,
  authentication,
  bob,
  closeAfterEach,
  expectOnlyAnn,
  listen,
  moduleOf,
  PLATFORMS,
  ran,
  run,
  start,
} from './support.js';

class MailService {
  send() {
    return run();
  }
}

@Controller('admin')
class AdminController {
  @Get('users')
  @Secured('ROLE_ADMIN')
  users() {
    return run();
  }
}

const OPEN = { pattern: '/**', authorize: 'permitAll' };
const methods = { pointcuts: [{ expression: 'execution(* MailService.*(..))', access: 'ROLE_ADMIN', optional: true }] };

function site(http, providers = []) {
  const imports = [PortcullisModule.forRoot({ authentication, http, logger: recordingLogger() })];
  return { imports, controllers: [AdminController], providers };
}

export function suite() {
  describe('what must stay shut', () => {
    closeAfterEach();
    // A failed start-up refuses guarded calls until another has succeeded.
    after(async () => (await start({ imports: [PortcullisModule.forRoot()] })).close());

    it('keeps a denial from a filter for Error, or for some other class', async () => {
      @Catch(Error, RangeError)
      class Telling {
        constructor(readonly host: HttpAdapterHost) {}
        catch(error, call) {
          this.host.httpAdapter.reply(call.switchToHttp().getResponse(), error.message, 500);
        }
      }
      const providers = [{ provide: APP_FILTER, useClass: Telling }];
      const { client } = await listen(site({ httpBasic: true, rules: [OPEN] }, providers), PLATFORMS.Express());
      expect(await client.get('/admin/users', asBob)).to.include({ status: 403, text: 'Forbidden' });
      expect(ran).to.eql([]);
    });

    it('refuses to start where a rule or a chain forgets the prefix, whatever else has a rule', async () => {
      const admin = { pattern: '/admin/**', access: 'ROLE_ADMIN' };
      const forgetful = [
        [{ ...admin, method: 'GET' }],
        [{ pattern: '/admin/**', authorize: "hasRole('ADMIN') && permitAll" }],
        [admin, { ...admin, pattern: '/api/admin/**', method: 'POST' }],
        [admin, { ...admin, pattern: '/api/admin/roles' }],
        [admin, { pattern: '/api/**', authorize: 'permitAll' }],
      ].map((rules): object => ({ httpBasic: true, rules: [...rules, OPEN] }));
      const adminChain = { pattern: '/admin/**', httpBasic: true, rules: [{ ...admin, pattern: '/**' }] };
      for (const http of [...forgetful, [adminChain, { httpBasic: true, rules: [OPEN] }]]) {
        const starting = () => listen(site(http), PLATFORMS.Express(), (app) => app.setGlobalPrefix('api'));
        expect((await failureOf(starting)).message).to.include('/admin/** does not match GET /api/admin/users');
      }
    });

    it('refuses to start where the rule for one method of a route forgets the prefix', async () => {
      @Controller('jobs')
      class JobsController {
        @All()
        any() {}
      }
      const rules = [{ pattern: '/jobs', method: 'POST', access: 'ROLE_ADMIN' }, OPEN];
      const metadata = { ...site({ httpBasic: true, rules }), controllers: [JobsController] };
      const error = await failureOf(() => listen(metadata, PLATFORMS.Express(), (app) => app.setGlobalPrefix('api')));
      expect(error.message).to.include('/jobs does not match POST /api/jobs');
    });

    it('denies where a @bean has two meanings, whichever comes last, also behind an alias', async () => {
      class Vault {
        @PreAuthorize('@policy.allows()')
        open() {
          return run();
        }
        @PreAuthorize('@alias.allows()')
        openByAlias() {
          return run();
        }
      }
      const policy = (answer) => ({ provide: 'policy', useValue: { allows: () => answer } });
      for (const answers of [
        [true, false],
        [false, true],
      ]) {
        const imports = answers.map((answer) =>
          moduleOf({ providers: [policy(answer), { provide: 'alias', useExisting: 'policy' }] }),
        );
        const portcullis = PortcullisModule.forRoot({ logger: recordingLogger() });
        const vault = (await start({ imports: [...imports, portcullis], providers: [Vault] })).get(Vault);
        for (const method of ['open', 'openByAlias']) await failureOf(() => withUser(ann, () => vault[method]()));
      }
      expect(ran).to.eql([]);
    });

    it("gives no explanation for a denied subscription of the schema's own", async () => {
      const typeDefs = 'type Query { a: String } type Subscription { users: String }';
      const resolvers = { Subscription: { users: { subscribe: () => new AdminController().users() } } };
      const imports = [
        GraphQLModule.forRoot({ driver: ApolloDriver, typeDefs, resolvers }),
        PortcullisModule.forRoot(),
      ];
      const { app } = await listen({ imports }, PLATFORMS.Express());
      const { subscribe } = app.get(GraphQLSchemaHost).schema.getSubscriptionType().getFields().users;
      expect([(await failureOf(() => withUser(bob, subscribe))).message, ran]).to.eql(['Forbidden', []]);
    });

    it('refuses URL rules on a platform that cannot hold them', async () => {
      const adapter = Object.assign(PLATFORMS.Express(), { getType: () => 'other' });
      const error = await failureOf(() => listen(site({ httpBasic: true, rules: [OPEN] }), adapter));
      expect(error.message).to.include('this is other');
    });

    it('refuses a second forRoot in a lazy module', async () => {
      const loader = (await start({ imports: [PortcullisModule.forRoot()] })).get(LazyModuleLoader);
      const lazy = moduleOf({ imports: [PortcullisModule.forRoot({ methods })], providers: [MailService] });
      expect((await failureOf(() => loader.load(() => lazy))).message).to.include('once, in the root module');
    });

    const withEarly = (store) =>
      PortcullisModule.forRootAsync({
        imports: [moduleOf({ providers: [store, MailService], exports: ['store'] })],
        inject: ['store'],
        useFactory: () => ({ methods }),
      });

    it('holds on a property that was injected before the rules were known', async () => {
      class Store {
        @Inject(MailService) readonly mail;
      }
      const app = await start({ imports: [withEarly({ provide: 'store', useClass: Store })] });
      await expectOnlyAnn(() => app.get('store').mail.send());
    });

    it('refuses an early provider that holds a guarded one where it cannot be replaced', async () => {
      for (const useFactory of [(mail) => Object.freeze({ mail }), (mail) => () => mail.send()]) {
        const imports = [withEarly({ provide: 'store', inject: [MailService], useFactory })];
        expect((await failureOf(() => start({ imports }))).message).to.include('before the rules were known');
      }
    });

    it('exempts no token that a listed module shares with another', async () => {
      const listed = moduleOf({ providers: [{ provide: 'mail', useValue: {} }] }, class Listed {});
      const options = { methods: { unmatched: 'deny' as const, infrastructure: [listed] }, logger: recordingLogger() };
      const providers = [
        { provide: 'mail', useClass: MailService },
        { provide: 'sender', inject: ['mail'], useFactory: (mail) => () => mail.send() },
      ];
      const app = await start({ imports: [listed, PortcullisModule.forRoot(options)], providers });
      expect(await failureOf(() => withUser(ann, app.get('sender')))).to.be.instanceOf(AccessDeniedError);
      expect(ran).to.eql([]);
    });

    it('makes the first singletons with no user, whoever starts the application', async () => {
      const providers = [{ provide: 'maker', useFactory: () => [currentAuthentication()] }];
      const app = await withUser(ann, () => start({ imports: [PortcullisModule.forRoot()], providers }));
      expect(app.get('maker')).to.eql([undefined]);
    });
  });
}
