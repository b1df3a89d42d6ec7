import { expect } from 'chai';
import { Container, inject, postConstruct } from 'inversify';
import { currentAuthentication, PreAuthorize, Secured } from 'portcullis';
import { withUser } from 'portcullis/testing';
import { Autobind } from '../support/foreign.js';
import { ada, admitsOnly, bob, denies, ran, securing } from '../support/methods.js';

class Vault {
  open() {
    return ran();
  }
}
const methods = { pointcuts: [{ expression: 'execution(* open())', access: 'ROLE_ADMIN', optional: true }] };

describe("a factory's product", () => {
  const { start } = securing();

  it('is under the pointcuts: at once, promised, curried, and from a child container', async () => {
    const { container } = await start([], { methods });
    const child = new Container({ parent: container });
    container.bind<any>('now').toFactory(() => () => new Vault());
    container.bind<any>('later').toFactory(() => async () => new Vault());
    child.bind<any>('curried').toFactory(() => () => () => new Vault());
    const make = (id) => child.get<any>(id);
    for (const vault of [make('now')(), await make('later')(), make('curried')()()])
      await admitsOnly(ada, bob, () => vault.open());
  });

  it('is under them in a list too', async () => {
    const { container } = await start([], { methods });
    container.bind<any>('many').toFactory(() => () => [new Vault()]);
    await admitsOnly(ada, bob, () => container.get<any>('many')()[0].open());
  });

  it("has its class's rule on an arrow function, and is left alone by `unmatched`", async () => {
    @Secured('ROLE_ADMIN')
    class Arrows {
      open = () => ran();
    }
    const { container } = await start([], { methods: { unmatched: 'deny' } });
    container.bind<any>('make').toFactory(() => (type) => new type());
    await admitsOnly(ada, bob, container.get<any>('make')(Arrows).open);
    expect(container.get<any>('make')(Vault).open()).to.equal('ran');
  });
});

describe('an object from new', () => {
  const { start } = securing();

  it("has its class's rule on a mixin's method, and on a method that a getter binds", async () => {
    @Secured('ROLE_ADMIN')
    class Bank {
      @Autobind bound() {
        return ran();
      }
    }
    Object.defineProperty(Bank.prototype, 'open', Object.getOwnPropertyDescriptor(Vault.prototype, 'open')!);
    await start();
    const bank: any = new Bank();
    await admitsOnly(ada, bob, () => bank.open());
    await admitsOnly(ada, bob, bank.bound);
    await admitsOnly(ada, bob, bank.bound);
  });

  it("lets no user call its start method, which is the container's to call", async () => {
    @Secured('ROLE_ADMIN')
    class Pool {
      @postConstruct() reload() {
        ran();
      }
    }
    const { container } = await start([Pool]);
    await admitsOnly(ada, bob, () => new Pool().reload());
    expect(withUser(bob, () => container.get(Pool))).to.be.instanceOf(Pool);
  });

  it('stays guarded in a job that outlives close(), and once it has been checked', async () => {
    class Bank {
      @Secured('ROLE_ADMIN') purge() {
        ran();
      }
    }
    const { security } = await start();
    const known = new Bank();
    withUser(ada, () => known.purge());
    await denies(bob, async () => {
      await security.close();
      new Bank().purge();
    });
    await admitsOnly(ada, bob, () => known.purge());
  });
});

describe('a container at work', () => {
  const { start, bean } = securing();
  const later = () => new Promise((done) => setImmediate(() => done(currentAuthentication()?.name)));

  it('makes a singleton, and all that it needs, with no user; and anything else as its caller', async () => {
    class Poller {
      seen = later();
    }
    class Service {
      constructor(@inject(Poller) readonly poller: Poller) {}
    }
    const { container } = await start([Poller]);
    const child = new Container({ parent: container });
    container.bind(Service).toSelf().inSingletonScope();
    container.bind('alias').toService(Service);
    child.bind('dynamic').toDynamicValue(later).inSingletonScope();
    container.bind('all').to(Poller).inSingletonScope();
    const seen = await withUser(bob, () =>
      Promise.all([
        child.get<Service>('alias').poller.seen,
        child.getAsync('dynamic'),
        container.getAll<Poller>('all')[0].seen,
        container.get(Poller).seen,
        later(),
      ]),
    );
    expect(seen).to.eql([undefined, undefined, undefined, 'bob', 'bob']);
  });

  it("lets its handlers start and stop a bean under a class's rule", async () => {
    const steps: string[] = [];
    @Secured('ROLE_ADMIN')
    class Pool {
      note(step) {
        steps.push(ran(step));
        return this;
      }
    }
    const { container } = await start();
    const binding = container.bind(Pool).toSelf().inSingletonScope();
    binding.onActivation(async (_context, pool) => (await later(), pool.note('binding')));
    binding.onDeactivation((pool) => void pool.note('stop'));
    container.onActivation(Pool, (_context, pool) => pool.note('container'));
    const pool = await container.getAsync(Pool);
    await denies(bob, () => pool.note('bob'));
    await container.unbindAsync(Pool);
    expect(steps).to.eql(['binding', 'container', 'stop']);
  });

  it("gives a facade that a handler puts in a bean's place the pointcuts of the bean's class", async () => {
    const container = new Container();
    container
      .bind<any>('vault')
      .to(Vault)
      .onActivation((_context, vault) => ({ open: () => vault.open() }));
    await start([], { container, methods: { pointcuts: [{ expression: 'within(Vault)', access: 'ROLE_ADMIN' }] } });
    await admitsOnly(ada, bob, () => container.get<any>('vault').open());
  });

  it("lets a singleton's constructor use the methods under its class's rule", async () => {
    @Secured('ROLE_ADMIN')
    class Bus {
      ready = this.prepare();
      prepare() {
        return ran();
      }
    }
    const { container } = await start();
    container.bind(Bus).toSelf().inSingletonScope();
    const bus = withUser(ada, () => container.get(Bus));
    expect(bus.ready).to.equal('ran');
    await admitsOnly(ada, bob, () => bus.prepare());
  });

  it("guards what a child container's handler puts in a bean's place", async () => {
    const child = new Container({ parent: (await start([], { methods })).container });
    child.bind('vault').toConstantValue({});
    child.onActivation('vault', () => new Vault());
    await admitsOnly(ada, bob, () => child.get<Vault>('vault').open());
  });

  it("gives a rule the child's own bean, unless the object is the parent's singleton", async () => {
    class Bank {
      @PreAuthorize('@policy.allows(authentication.name)') post() {
        return ran();
      }
    }
    const container = new Container();
    container.bind('policy').toConstantValue({ allows: (name) => name === 'bob' });
    container.bind('shared').to(Bank).inSingletonScope();
    await start([Bank], { container });
    const child = new Container({ parent: container });
    child.bind('policy').toConstantValue({ allows: (name) => name === 'ada' });
    await admitsOnly(ada, bob, () => child.get(Bank).post());
    await admitsOnly(bob, ada, () => child.get<Bank>('shared').post());
    await admitsOnly(bob, ada, () => container.get(Bank).post());
  });

  it('gives a rule the bean that was bound anew', async () => {
    const load = (who) =>
      class Acl {
        allows(name) {
          return name === who;
        }
      };
    class Bank {
      @PreAuthorize('@acl.allows(authentication.name)') post() {
        return ran();
      }
    }
    const First = load('bob');
    const { container } = await start([Bank, First]);
    await admitsOnly(bob, ada, () => container.get(Bank).post());
    await container.unbind(First);
    container.bind(load('ada')).toSelf();
    await admitsOnly(ada, bob, () => container.get(Bank).post());
  });

  it("lets a class's rule ask the object, and nobody else", async () => {
    @PreAuthorize('this.admits(authentication.name)')
    class Bank {
      admits(name) {
        return name === 'ada';
      }
      post() {
        return ran();
      }
    }
    const bank = await bean(Bank);
    await admitsOnly(ada, bob, () => bank.post());
    await denies(bob, () => bank.admits('ada'));
  });
});
