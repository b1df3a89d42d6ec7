import { expect } from 'chai';
import { currentAuthentication, PostAuthorize, PreAuthorize, Secured, ServiceUnavailableError } from 'portcullis';
import { withUser } from 'portcullis/testing';
import { failureOf } from '../support/failure.js';
import { ada, admitsOnly, bob, denies, failsUnrun, ran, securing, tina } from '../support/methods.js';

describe('synchronous and asynchronous methods', () => {
  const { bean, start, problems } = securing();
  const acl = {
    async owns(name) {
      return name === 'bob';
    },
    hidden: (name) => Promise.resolve(name === 'bob'),
    async broken() {
      throw new Error('no ledger');
    },
    async down() {
      throw new ServiceUnavailableError('The ledger is down.');
    },
  };

  it("have their caller in a refusal's stack", async () => {
    class Bank {
      @PreAuthorize('#owner == authentication.name') now(owner) {
        return ran(owner);
      }
      @PreAuthorize('#owner == authentication.name') async later(owner) {
        return ran(owner);
      }
    }
    const bank = await bean(Bank);
    const limit = Error.stackTraceLimit;
    // Mocha lifts the limit.
    Error.stackTraceLimit = 10;
    try {
      for (const method of ['now', 'later']) {
        const payRent = () => bank[method]('ada');
        expect((await failsUnrun(() => withUser(bob, payRent))).stack).to.contain('payRent');
        expect((await failsUnrun(payRent)).stack).to.contain('payRent');
      }
      expect(Error.stackTraceLimit).to.equal(10);
    } finally {
      Error.stackTraceLimit = limit;
    }
  });

  it('throws from a synchronous method, and rejects from an async one', async () => {
    class Bank {
      @Secured('ROLE_TELLER') now() {
        return ran();
      }
      @Secured('ROLE_TELLER') async later() {
        return ran();
      }
      @Secured('ROLE_TELLER') typed(): Promise<string> {
        return Promise.resolve(ran());
      }
    }
    const bank = await bean(Bank);
    expect(withUser(tina, () => bank.now())).to.equal('ran');
    expect(() => withUser(bob, () => bank.now())).to.throw('denied');
    for (const key of ['later', 'typed']) {
      const pending = withUser(bob, () => bank[key]());
      expect(await failsUnrun(() => pending)).to.include({ code: 'access-denied' });
    }
  });

  it('awaits a bean inside not, and runs the method as the caller', async () => {
    class Bank {
      @PreAuthorize('not @acl.owns(authentication.name)') async read() {
        return ran(currentAuthentication()?.name);
      }
    }
    const bank = await bean(Bank, { beans: { acl } });
    expect(await withUser(tina, () => bank.read())).to.equal('tina');
    await denies(bob, () => bank.read());
  });

  it('refuses at start-up an async rule on a synchronous method', async () => {
    class Bank {
      @PreAuthorize('@acl.owns(authentication.name)') read() {}
    }
    const [problem] = await problems([Bank], { beans: { acl } });
    expect(problem).to.include({ code: 'async-rule', location: 'Bank.read' });
  });

  it('fails a synchronous call whose rule turns out to give a promise', async () => {
    class Bank {
      @PreAuthorize('@acl.hidden(authentication.name)') read() {
        return ran();
      }
      @PostAuthorize('@acl.hidden(authentication.name)') after() {
        return 'secret';
      }
    }
    const bank = await bean(Bank, { beans: { acl } });
    for (const key of ['read', 'after']) {
      const error = await failsUnrun(() => withUser(bob, () => bank[key]()));
      expect(error.message).to.contain(`Bank.${key}`).and.contain('Make the method async');
    }
  });

  it('denies and logs the cause when a rule fails, and passes on an outage', async () => {
    class Bank {
      @PreAuthorize('@acl.broken() or true') async broken() {
        return ran();
      }
      @PreAuthorize('@acl.down()') async down() {
        return ran();
      }
    }
    const { container, logger } = await start([Bank], { beans: { acl } });
    expect((await denies(ada, () => container.get(Bank).broken())).cause).to.be.instanceOf(Error);
    expect(logger.lines.error.join()).to.contain('no ledger');
    expect(await failsUnrun(() => withUser(ada, () => container.get(Bank).down()))).to.include({ status: 503 });
  });

  it('finds beans in the container by string, symbol or class name, and makes an async one once', async () => {
    class AclService {
      owns(name) {
        return name === 'bob';
      }
    }
    class Bank {
      @PreAuthorize('@aclService.owns(authentication.name) and @bySymbol.owns(authentication.name)') now() {
        return ran();
      }
      @PreAuthorize('@slow.owns(authentication.name)') async later() {
        return ran();
      }
    }
    const { container } = await start([AclService]);
    let made = 0;
    container.bind(Symbol('bySymbol')).toService(AclService);
    container.bind('slow').toDynamicValue(async () => (made++, new AclService()));
    container.bind(Bank).toSelf();
    await admitsOnly(bob, tina, () => container.get(Bank).now());
    await admitsOnly(bob, tina, () => container.get(Bank).later());
    expect(made).to.equal(2);
  });

  it('runs every step of a generator as its caller', async () => {
    class Bank {
      @Secured('ROLE_USER') *now() {
        yield ran(currentAuthentication()?.name);
        yield currentAuthentication()?.name;
      }
      @PreAuthorize('@acl.owns(authentication.name)') async *later() {
        yield ran(currentAuthentication()?.name);
        await Promise.resolve();
        yield currentAuthentication()?.name;
      }
    }
    const bank = await bean(Bank, { beans: { acl } });
    const [now, later] = withUser(bob, () => [bank.now(), bank.later()] as const);
    expect(withUser(ada, () => [...now])).to.eql(['bob', 'bob']);
    const steps = await withUser(ada, async () => [await later.next(), await later.next()]);
    expect(steps.map(({ value }) => value)).to.eql(['bob', 'bob']);
    await denies(tina, () => bank.now());
    const refused = withUser(tina, () => bank.later());
    await denies(bob, () => refused.next());
  });

  it("passes on a method's own error untouched", async () => {
    const mine = new Error('mine');
    class Bank {
      @PostAuthorize('false') async read() {
        throw mine;
      }
    }
    const bank = await bean(Bank);
    expect(await failureOf(() => withUser(bob, () => bank.read()))).to.equal(mine);
  });
});
