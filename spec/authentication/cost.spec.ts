import { expect } from 'chai';
import fc from 'fast-check';
import { createAuthentication, ServiceUnavailableError } from 'portcullis';
import { Gate } from '../../lib/authentication/gate.js';
import { hashingWidth } from '../../lib/authentication/passwords/gate.js';
import { VerifiedCache } from '../../lib/authentication/passwords/verified-cache.js';
import { failureOf } from '../support/failure.js';
import { quickHash, roundsOf, setUp, storeOf, user } from './support.js';

describe('the cost of a failed login', () => {
  it("is that of the store's costliest hash, whoever is named", async () => {
    const users = [
      user('costly', quickHash('pw', 7)),
      user('cheap', quickHash('pw', 4)),
      user('plain', '{noop}pw'),
      user('locked', quickHash('pw', 5), { locked: true }),
      user('none'),
    ];
    const { refusal } = setUp({ providers: [{ users }] });
    for (const name of ['unknown', ...users.map(({ username }) => username)]) {
      expect(await roundsOf(() => refusal(name, 'guess')), name).to.equal(128);
    }
  });

  it('follows the configured cost until a store has shown its own', async () => {
    const userDetailsService = storeOf(user('bob', quickHash('pw', 6)));
    const { refusal } = setUp({ providers: [{ userDetailsService, passwordEncoder: { cost: 5 } }] });
    expect(await roundsOf(() => refusal('eve', 'guess'))).to.equal(32);
    expect(await roundsOf(() => refusal('bob', 'guess'))).to.equal(64);
    expect(await roundsOf(() => refusal('eve', 'guess'))).to.equal(64);
  });

  it('does not show which provider knows a name, or that one stopped the search', async () => {
    const first = [user('ann', quickHash('pw', 4)), user('kim', quickHash('pw', 4), { locked: true })];
    const { refusal } = setUp({ providers: [{ users: first }, { users: [user('bob', quickHash('pw', 5))] }] });
    for (const name of ['ann', 'bob', 'kim', 'eve']) expect(await roundsOf(() => refusal(name, 'x'))).to.equal(48);
  });

  it("includes a call of the application's encoder for an unknown name, whose answer is ignored", async () => {
    let calls = 0;
    const passwordEncoder = { encode: String, matches: () => ++calls > 0 };
    const { refusal } = setUp({ providers: [{ users: [user('bob', 'hash')], passwordEncoder }] });
    expect(await refusal('eve', 'pw')).to.equal('bad-credentials');
    expect(calls).to.equal(1);
  });
});

describe('a password that was just verified', () => {
  async function loggedIn(cacheSeconds?: number) {
    const bob = user('bob', quickHash('pw'));
    const providers = [{ users: [user('ann', quickHash('a'))] }, { userDetailsService: storeOf(bob) }];
    const built = setUp({ providers, cacheSeconds });
    await built.login('bob', 'pw');
    return { bob, ...built };
  }

  it('costs no hash, not even in the providers before its own', async () => {
    const { login } = await loggedIn();
    expect(await roundsOf(() => login('bob', 'pw'))).to.equal(0);
  });

  it('is hashed again under cacheSeconds: 0', async () => {
    const { login } = await loggedIn(0);
    expect(await roundsOf(() => login('bob', 'pw'))).to.equal(16);
  });

  it('makes no wrong password cheaper, however often it is tried', async () => {
    const { refusal } = await loggedIn();
    for (let time = 0; time < 2; time++) expect(await roundsOf(() => refusal('bob', 'guess'))).to.equal(32);
  });

  it('yields at once to new authorities, a lock and a new password', async () => {
    const { bob, login, refusal } = await loggedIn();
    await login('bob', 'pw');
    bob.authorities = ['ROLE_GUEST'];
    expect((await login('bob', 'pw')).authorities).to.eql(['ROLE_GUEST']);
    Object.assign(bob, { locked: true });
    expect(await refusal('bob', 'pw')).to.equal('account-locked');
    Object.assign(bob, { locked: false, password: quickHash('new') });
    expect(await refusal('bob', 'pw')).to.equal('bad-credentials');
  });

  it('gives the fields that the user has at that moment, however they were changed', async () => {
    const { bob, login } = await loggedIn();
    const leaf = fc.constantFrom(
      1,
      '1',
      null,
      undefined,
      Number.NaN,
      new Date(0),
      new Date(1),
      new Set([1]),
      new Set(),
    );
    const key = fc.constantFrom('a', 'b', '0', 'passwordHash', '__proto__');
    const value = fc.anything({ key, values: [leaf], maxDepth: 2, maxKeys: 2 });
    const inPlace = fc.constantFrom(
      () => {},
      () => bob.authorities.push(`ROLE_${bob.authorities.length}`),
      () => bob.authorities.pop(),
      () => delete bob.extra,
      () => bob.extra?.add?.(2),
      () => bob.extra?.push?.(2),
    );
    const change = fc.oneof(
      inPlace,
      value.map((extra) => () => Object.assign(bob, { extra })),
    );
    await fc.assert(
      fc.asyncProperty(change, async (apply) => {
        apply();
        const fresh = createAuthentication({ name: 'bob', authorities: bob.authorities, principal: bob });
        expect(await login('bob', 'pw')).to.eql(fresh);
      }),
      { seed: 18, numRuns: 1000 },
    );
  });

  it('yields to new authorities that are not among the fields', async () => {
    const { bob, login } = await loggedIn();
    for (const value of [['ROLE_ADMIN'], ['ROLE_GUEST']]) {
      Object.defineProperty(bob, 'authorities', { value, enumerable: false });
      expect((await login('bob', 'pw')).authorities).to.eql(value);
    }
  });

  it('shares one authentication only while nothing in it can be changed', async () => {
    const { bob, login } = await loggedIn();
    expect(await login('bob', 'pw')).to.equal(await login('bob', 'pw'));
    Object.assign(bob, { teams: new Set(['a']) });
    (await login('bob', 'pw')).principal.teams.add('b');
    expect([...(await login('bob', 'pw')).principal.teams]).to.eql(['a']);
  });

  it('spares the requests that were waiting behind it', async () => {
    const { login } = setUp({ providers: [{ users: [user('bob', quickHash('pw'))] }] });
    const rounds = await roundsOf(() => Promise.all(Array.from({ length: 200 }, () => login('bob', 'pw'))));
    expect(rounds).to.be.at.most(16 * hashingWidth(process.env.UV_THREADPOOL_SIZE, Infinity));
  });

  it('is forgotten after its time, however often it is used', () => {
    let now = 0;
    const cache = new VerifiedCache(60, 10, () => now);
    cache.add('bob', 'hash', 'pw');
    now = 59_999;
    expect(cache.has('bob', 'hash', 'pw')).to.equal(true);
    now = 60_000;
    expect(cache.has('bob', 'hash', 'pw')).to.equal(false);
  });

  it('is forgotten, oldest first, when the cache is full', () => {
    const cache = new VerifiedCache(60, 2);
    const names = ['a', 'b', 'c'];
    for (const name of names) cache.add(name, 'hash', 'pw');
    expect(names.map((name) => cache.has(name, 'hash', 'pw'))).to.eql([false, true, true]);
  });

  it('is not confused with the same letters split another way', () => {
    const cache = new VerifiedCache(60);
    cache.add('bob', 'hash', 'pw');
    expect([cache.has('bob', 'has', 'hpw'), cache.has('bo', 'bhash', 'pw')]).to.eql([false, false]);
  });
});

describe('the gate on hashing', () => {
  function occupy(gate: Gate) {
    let release!: () => void;
    const done = gate.run(1, () => new Promise<void>((resolve) => (release = resolve)));
    return () => (release(), done);
  }

  it('keeps a flood of bad logins to part of the thread pool', async () => {
    let [running, most] = [0, 0];
    async function matches() {
      most = Math.max(most, ++running);
      await new Promise(setImmediate);
      running--;
      return false;
    }
    const { refusal } = setUp({
      providers: [{ users: [user('bob', 'x')], passwordEncoder: { encode: String, matches } }],
    });
    const codes = await Promise.all(Array.from({ length: 100 }, (_, at) => refusal(at % 2 ? 'bob' : 'eve', 'guess')));
    expect(new Set(codes)).to.eql(new Set(['bad-credentials']));
    expect(most).to.be.within(1, hashingWidth(process.env.UV_THREADPOOL_SIZE, Infinity));
  });

  it('is half of the pool, at most the cores, and at least one', () => {
    const widths = [hashingWidth(undefined, 8), hashingWidth('64', 8), hashingWidth('1', 8), hashingWidth('x', 8)];
    expect(widths).to.eql([2, 8, 1, 1]);
  });

  it('serves in order, and refuses those past its queue', async () => {
    const gate = new Gate(1, 2, () => new ServiceUnavailableError('Too many passwords are waiting.'));
    const release = occupy(gate);
    const ran: number[] = [];
    const [first, second, third] = [1, 2, 3].map((id) => gate.run(1, async () => ran.push(id)));
    expect((await failureOf(() => third)).code).to.equal('service-unavailable');
    await Promise.all([release(), first, second]);
    expect(ran).to.eql([1, 2]);
  });

  it('drops a task that waited too long, and loses no place to it or to one that fails', async () => {
    const gate = new Gate(1, 2, () => new ServiceUnavailableError('Too many passwords are waiting.'));
    const release = occupy(gate);
    expect((await failureOf(() => gate.run(0.005, () => expect.fail()))).code).to.equal('service-unavailable');
    await release();
    await failureOf(() => gate.run(1, () => Promise.reject(new Error('no'))));
    expect(await gate.run(0.005, async () => 'ran')).to.equal('ran');
  });
});
