import { forwardRef, Inject, Injectable, Scope } from '@nestjs/common';
import { APP_GUARD, LazyModuleLoader, ModuleRef } from '@nestjs/core';
import { Cron, ScheduleModule, SchedulerRegistry } from '@nestjs/schedule';
import { expect } from 'chai';
import { currentAuthentication, PreAuthorize, runAs, Secured } from 'portcullis';
import { PortcullisModule } from 'portcullis/nest';
import { withUser } from 'portcullis/testing';
import { failureOf } from '../../../support/failure.js';
import { recordingLogger } from '../../../support/logger.js';
import { ann, bob, closeAfterEach, expectOnlyAnn, moduleOf, ran, run, start } from './support.js';

const pointcuts = [{ expression: 'execution(* *Service.open(..))', access: 'ROLE_ADMIN', optional: true }];

const STYLES = {
  'a decorator': () =>
    class VaultService extends Decorated {
      override open() {
        return run();
      }
    },
  'a pointcut': () =>
    class VaultService {
      #name = 'vault';
      open() {
        return run(this.#name);
      }
    },
};

class Decorated {
  @Secured('ROLE_ADMIN')
  open() {
    return run();
  }
}

const KINDS = {
  class: (Type) => [{ provide: 'vault', useClass: Type }],
  factory: (Type) => [{ provide: 'vault', useFactory: () => new Type() }],
  'async factory': (Type) => [{ provide: 'vault', useFactory: async () => new Type() }],
  value: (Type) => [{ provide: 'vault', useValue: new Type() }],
  'promised value': (Type) => [{ provide: 'vault', useValue: Promise.resolve(new Type()) }],
  alias: (Type) => [Type, { provide: 'vault', useExisting: Type }],
  transient: (Type) => [{ provide: 'vault', useClass: Type, scope: Scope.TRANSIENT }],
  'request-scoped': (Type) => [{ provide: 'vault', useClass: Type, scope: Scope.REQUEST }],
  'request-scoped factory': (Type) => [{ provide: 'vault', useFactory: () => new Type(), scope: Scope.REQUEST }],
};

const consumer = { provide: 'open', inject: ['vault'], useFactory: (vault) => () => vault.open() };

export function suite() {
  describe('providers', () => {
    closeAfterEach();
    const secured = (methods: object = { pointcuts }) => PortcullisModule.forRoot({ methods });

    for (const [style, makeType] of Object.entries(STYLES)) {
      for (const [kind, providersOf] of Object.entries(KINDS)) {
        it(`holds ${style} on a ${kind} provider, wherever the module is imported`, async () => {
          const feature = moduleOf({ providers: [...providersOf(makeType()), consumer] });
          const app = await start({ imports: [feature, secured()] });
          await expectOnlyAnn(await app.resolve('open'));
        });
      }

      it(`holds ${style} in a lazy module`, async () => {
        const app = await start({ imports: [secured()] });
        const lazy = moduleOf({ providers: [...KINDS.class(makeType()), consumer] });
        await expectOnlyAnn((await app.get(LazyModuleLoader).load(() => lazy)).get('open'));
      });

      it(`holds ${style} on what ModuleRef.create makes`, async () => {
        const vault = await (await start({ imports: [secured()] })).get(ModuleRef).create(makeType());
        await expectOnlyAnn(() => vault.open());
      });
    }

    for (const where of ['the root module', 'a lazy module'])
      it(`holds on both sides of a forwardRef, and on an injected property, in ${where}`, async () => {
        class LeftService {
          constructor(@Inject(forwardRef(() => 'right')) readonly other) {}
          open() {
            return run();
          }
        }
        class RightService {
          constructor(@Inject(forwardRef(() => 'left')) readonly other) {}
          open = () => run();
        }
        class Holder {
          @Inject('left') readonly left;
        }
        const providers = [
          { provide: 'left', useClass: LeftService },
          { provide: 'right', useClass: RightService },
          Holder,
        ];
        const isLazy = where === 'a lazy module';
        const root = await start({ imports: [secured()], providers: isLazy ? [] : providers });
        const app = isLazy ? await root.get(LazyModuleLoader).load(() => moduleOf({ providers })) : root;
        await expectOnlyAnn(() => app.get('left').other.open());
        await expectOnlyAnn(() => app.get('right').other.open());
        await expectOnlyAnn(() => app.get(Holder).left.open());
      });

    it("holds the rules of an abstract token, and those for an alias's name", async () => {
      const providers = [
        { provide: Decorated, useValue: { open: run } },
        { provide: 'plain', useValue: { open: run } },
        { provide: 'other name', useExisting: 'plain' },
      ];
      const beanRules = [{ bean: 'other name', method: 'open', access: 'ROLE_ADMIN' }];
      const app = await start({ imports: [secured({ beanRules })], providers });
      for (const token of [Decorated, 'plain', 'other name']) await expectOnlyAnn(() => app.get(token).open());
    });

    it("finds @bean among other modules' providers, of any scope", async () => {
      class Admins {
        has = (name) => name === 'ann';
      }
      class Vault {
        @PreAuthorize('@admins.has(authentication.name)')
        open() {
          return run();
        }
        @PreAuthorize('@scoped.has(authentication.name)')
        async openLater() {
          return run();
        }
      }
      const hidden = moduleOf({ providers: [Admins, { provide: 'scoped', useClass: Admins, scope: Scope.REQUEST }] });
      const vault = (await start({ imports: [secured(), hidden], providers: [Vault] })).get(Vault);
      await expectOnlyAnn(() => vault.open());
      await expectOnlyAnn(() => vault.openLater());
    });

    it('denies where two modules give a @bean different meanings', async () => {
      class Vault {
        @PreAuthorize('@policy.allows()')
        open() {
          return run();
        }
      }
      const imports = [true, false].map((answer) =>
        moduleOf({ providers: [{ provide: 'policy', useValue: { allows: () => answer } }] }),
      );
      const vault = (
        await start({
          imports: [...imports, PortcullisModule.forRoot({ logger: recordingLogger() })],
          providers: [Vault],
        })
      ).get(Vault);
      await failureOf(() => withUser(ann, () => vault.open()));
      expect(ran).to.eql([]);
    });

    const HOOKS = [
      'onModuleInit',
      'onApplicationBootstrap',
      'onModuleDestroy',
      'beforeApplicationShutdown',
      'onApplicationShutdown',
    ];
    for (const style of ['class', 'pointcut']) {
      it(`lets Nest, and nobody else, call life-cycle hooks under a ${style}'s rule`, async () => {
        class PoolService {
          note(name) {
            run(name);
          }
        }
        for (const hook of HOOKS) {
          PoolService.prototype[hook] = async function () {
            await Promise.resolve();
            this.note(hook);
          };
        }
        if (style === 'class') Secured('ROLE_ADMIN')(PoolService);
        const wide = [{ expression: 'execution(* PoolService.*(..))', access: 'ROLE_ADMIN' }];
        const app = await start({
          imports: [secured(style === 'class' ? {} : { pointcuts: wide })],
          providers: [PoolService],
        });
        for (const hook of HOOKS) {
          await failureOf(() => app.get(PoolService)[hook]());
          await failureOf(() => withUser(bob, () => app.get(PoolService)[hook]()));
        }
        await app.close();
        expect(ran).to.eql(HOOKS);
      });
    }

    it("leaves Nest's own objects and listed modules out of unmatched: 'deny'", async () => {
      class Forgotten {
        open() {
          return run();
        }
      }
      const methods = { unmatched: 'deny', infrastructure: [ScheduleModule, 'DiscoveryModule'] };
      const providers = [Forgotten, { provide: APP_GUARD, useValue: { canActivate: () => true } }];
      const app = await start({ imports: [ScheduleModule.forRoot(), secured(methods)], providers });
      await failureOf(() => withUser(ann, () => app.get(ModuleRef).get(Forgotten, { strict: false }).open()));
      expect(ran).to.eql([]);
    });

    it('makes a lazy singleton with no user', async () => {
      const app = await start({ imports: [secured()] });
      const lazy = moduleOf({ providers: [{ provide: 'maker', useFactory: () => [currentAuthentication()] }] });
      const loaded = await withUser(ann, () => app.get(LazyModuleLoader).load(() => lazy));
      expect(loaded.get('maker')).to.eql([undefined]);
    });

    it('runs a cron job as nobody, unless it uses runAs', async () => {
      @Injectable()
      class Jobs {
        constructor(readonly vault: Decorated) {}
        @Cron('0 0 1 1 *', { name: 'bare' })
        bare() {
          this.vault.open();
        }
        @Cron('0 0 1 1 *', { name: 'named' })
        named() {
          runAs(ann, () => this.vault.open());
        }
      }
      const app = await start({ imports: [ScheduleModule.forRoot(), secured()], providers: [Decorated, Jobs] });
      await app.get(SchedulerRegistry).getCronJob('bare').fireOnTick();
      expect(ran).to.eql([]);
      await app.get(SchedulerRegistry).getCronJob('named').fireOnTick();
      expect(ran).to.eql(['ran']);
    });
  });
}
