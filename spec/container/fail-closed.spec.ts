import { bodyParser } from '@koa/bodyparser';
import { expect } from 'chai';
import { Container, injectable } from 'inversify';
import Koa from 'koa';
import { Body, Controller, Get, Post, PostFilter, postFilterCondition, PreAuthorize, Query, Secured } from 'portcullis';
import { withUser } from 'portcullis/testing';
import { failureOf } from '../support/failure.js';
import { serve, type Served } from '../support/http.js';
import { admitsOnly, bob, denies, ran, securing, tina } from '../support/methods.js';

describe('the container, in the corners', () => {
  const { start, bean } = securing();

  it("guards one bean in a factory's list, among values that need no guard", async () => {
    class Vault {
      open() {
        return ran();
      }
    }
    const container = new Container();
    container.bind('vaults').toFactory(() => () => ['first', new Vault()]);
    const pointcuts = [{ expression: 'execution(* Vault.open(..))', access: 'ROLE_TELLER', optional: true }];
    await start([], { container, methods: { pointcuts } });
    const [, vault] = container.get<any>('vaults')();
    await admitsOnly(tina, bob, () => vault.open());
  });

  it('guards a singleton that its unsecured parent makes later, and one that was being made at start-up', async () => {
    @injectable()
    class Vault {
      open() {
        return ran();
      }
    }
    const parent = new Container();
    parent.bind('inherited').to(Vault).inSingletonScope();
    const container = new Container({ parent });
    let finish;
    const making = new Promise((resolve) => (finish = resolve));
    container
      .bind('slow')
      .toDynamicValue(() => making)
      .inSingletonScope();
    const early = container.getAsync('slow');
    const pointcuts = [{ expression: 'execution(* Vault.open(..))', access: 'ROLE_TELLER', optional: true }];
    await start([], { container, methods: { pointcuts } });
    parent.get('inherited');
    finish(new Vault());
    await early;
    for (const id of ['inherited', 'slow']) {
      const vault = await container.getAsync<Vault>(id);
      await admitsOnly(tina, bob, () => vault.open());
    }
  });

  it('applies the rule for a name that becomes an alias after the bean was first made', async () => {
    @injectable()
    class Vault {
      open() {
        return ran();
      }
    }
    const pointcuts = [{ expression: 'bean(safe)', access: 'ROLE_TELLER', optional: true }];
    const { container } = await start([Vault], { methods: { pointcuts } });
    expect(container.get(Vault).open()).to.equal('ran');
    container.bind('safe').toService(Vault);
    await admitsOnly(tina, bob, () => container.get<Vault>('safe').open());
  });

  it("holds a class's rule against its own constructor, unless the bean is a singleton", async () => {
    @injectable()
    @Secured('ROLE_TELLER')
    class Report {
      constructor() {
        this.load();
      }
      load() {
        return ran();
      }
    }
    const { container } = await start([Report]);
    await admitsOnly(tina, bob, () => container.get(Report));
  });

  it("asks a child container's bean about the child's own object, though its parent has one of that name", async () => {
    @injectable()
    class Vault {
      @PreAuthorize('@acl.allows()') open() {
        return ran();
      }
    }
    const container = new Container();
    container.bind('acl').toConstantValue({ allows: () => true });
    container.bind(Vault).toSelf().inSingletonScope();
    await start([], { container });
    expect(await withUser(bob, () => container.get(Vault).open())).to.equal('ran');
    const child = new Container({ parent: container });
    child.bind('acl').toConstantValue({ allows: () => false });
    child.bind(Vault).toSelf();
    await denies(bob, () => child.get(Vault).open());
  });

  it('gives no condition without the arguments that one of several filters reads', async () => {
    class Bank {
      @PostFilter('filterObject.open')
      @PostFilter('#limit == null or filterObject.cents < #limit')
      list(limit) {
        return [limit];
      }
    }
    const bank = await bean(Bank);
    const error = await failureOf(() => withUser(bob, () => postFilterCondition(bank, 'list')));
    expect(error.message).to.contain('Pass them');
  });
});

describe('a controller, in the corners', () => {
  const { start } = securing();
  const calls: unknown[] = [];
  let server: Served;
  afterEach(() => server.close());

  @injectable()
  @Controller()
  class Pages {
    @Get('/vault') vault() {
      calls.push('vault');
    }
    @Post('/close') @PreAuthorize("#owner != 'ada'") close(@Body('owner') owner: string) {
      calls.push(owner);
    }
    @Get('/since') @PreAuthorize('#id != 1') since(@Query('id', BigInt) id, @Query('day', Date) day) {
      calls.push(id, day);
    }
  }

  async function open(rules, beans = {}) {
    const everyone = { pattern: '/**', authorize: 'permitAll' };
    const { security } = await start([], {
      controllers: [Pages],
      beans,
      http: { entryPoint: (ctx) => void (ctx.status = 401), rules: [...rules, everyone] },
    });
    const app = new Koa().use(security.middleware()).use(bodyParser());
    app.use((ctx, next) => ((ctx.path = ctx.path.replace(/^\/de\//, '/')), next()));
    app.silent = true;
    calls.length = 0;
    server = await serve(app.use(security.routes()));
    return server.client();
  }

  it('waits for its own rule after a late rewrite', async () => {
    let isOpen = false;
    const client = await open([{ pattern: '/vault', authorize: '@lock.isOpen()' }], {
      lock: { isOpen: async () => isOpen },
    });
    expect([(await client.get('/de/vault')).status, calls]).to.eql([401, []]);
    isOpen = true;
    expect([(await client.get('/de/vault')).status, calls]).to.eql([204, ['vault']]);
  });

  it('takes nothing but text for a string, as a list would pass a rule that its text does not', async () => {
    const client = await open([]);
    const statusFor = async (owner) => (await client.post('/close', { json: { owner } })).status;
    expect([await statusFor('ada'), await statusFor(['ada']), await statusFor({}), calls]).to.eql([401, 400, 400, []]);
    expect([await statusFor('bob'), calls]).to.eql([204, ['bob']]);
  });

  it('shows a rule a bigint and a date only where they are written as such', async () => {
    const client = await open([]);
    for (const [query, status] of [
      ['id=1', 401],
      ['id=0x1', 400],
      ['id=%201', 400],
      ['id=2&day=x2026-02-28', 400],
    ]) {
      expect([(await client.get(`/since?${query}`)).status, calls], query).to.eql([status, []]);
    }
    await client.get('/since?id=-12&day=2026-02-28T10:00:00%2B01:00');
    expect(calls).to.eql([-12n, new Date('2026-02-28T09:00:00Z')]);
  });
});
