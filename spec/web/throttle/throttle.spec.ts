import { expect } from 'chai';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeOnEachStore, type SessionApp } from '../../support/session-app.js';

const HOME = '192.0.2.1';

async function basic(app: SessionApp, credentials: string, address = HOME) {
  return (await app.client().get('/private', { basic: credentials, headers: { 'x-forwarded-for': address } })).status;
}

const times = <T>(count: number, each: (index: number) => T) =>
  Promise.all(Array.from({ length: count }, (_, index) => each(index)));

describeOnEachStore('login throttling', (start) => {
  it('is on by default, and refuses even the right password with Retry-After', async () => {
    const app = await start();
    const client = app.client();
    for (let count = 0; count < 10; count++) expect((await client.login('bob', 'no')).status).to.equal(302);
    const checked = app.hooks.checked;
    const credentials = { username: 'bob', password: 'pw' };
    for (const reply of [
      await client.login('bob', 'pw'),
      await client.post('/login', { json: credentials }),
      await client.get('/private', { basic: 'bob:pw' }),
    ]) {
      expect(reply.status).to.equal(429);
      expect(Number(reply.headers['retry-after'])).to.be.within(800, 900);
    }
    expect([app.hooks.checked, app.hooks.served]).to.eql([checked, 0]);
  });

  it('can be turned off', async () => {
    const app = await start({ throttle: false });
    await times(15, () => basic(app, 'bob:no'));
    expect(await basic(app, 'bob:pw')).to.equal(200);
  });

  it('spares other addresses and other accounts, and ends with its window', async () => {
    const app = await start({ throttle: { maxFailures: 1, windowSeconds: 1 } });
    await basic(app, 'bob:no');
    expect(await Promise.all([basic(app, 'bob:pw'), basic(app, 'bob:pw', '192.0.2.2'), basic(app, 'ann:pw')])).to.eql([
      429, 200, 200,
    ]);
    await sleep(1050);
    expect(await basic(app, 'bob:pw')).to.equal(200);
  });

  it('starts again after a success', async () => {
    const app = await start({ throttle: { maxFailures: 2 } });
    for (let round = 0; round < 3; round++)
      expect([await basic(app, 'bob:no'), await basic(app, 'bob:pw')]).to.eql([401, 200]);
  });

  it('counts spellings of a name, and a /64, as one; and unknown names like known ones', async () => {
    const app = await start({ throttle: { maxFailures: 3 } });
    for (const [index, name] of ['BOB', ' bob ', 'ｂöb'].entries())
      await basic(app, `${name}:no`, `2001:db8::${index}`);
    expect([await basic(app, 'bob:pw', '2001:db8::f:1'), await basic(app, 'bob:pw', '2001:db8:0:1::1')]).to.eql([
      429, 200,
    ]);
    await times(3, () => basic(app, 'nobody:no'));
    expect(await basic(app, 'nobody:no')).to.equal(429);
  });

  it('stops an address that tries many accounts, whatever logs in between', async () => {
    const app = await start({ throttle: { maxFailuresPerAddress: 3 } });
    for (const name of ['user0', 'user1', 'user2'])
      expect([await basic(app, 'ann:pw'), await basic(app, `${name}:no`)]).to.eql([200, 401]);
    expect([await basic(app, 'bob:pw'), await basic(app, 'bob:pw', '192.0.2.2')]).to.eql([429, 200]);
  });

  it('gives each address one try at an account under attack, so that its owner gets in', async () => {
    const app = await start({ throttle: { maxFailuresPerAccount: 4 } });
    await times(4, (index) => basic(app, 'bob:no', `198.51.100.${index}`));
    const stranger = '198.51.100.99';
    expect([await basic(app, 'bob:no', stranger), await basic(app, 'bob:pw', stranger)]).to.eql([401, 429]);
    expect(await basic(app, 'bob:pw')).to.equal(200);
  });

  it('answers no more parallel guesses than guesses in turn, and checks few', async () => {
    const app = await start({ throttle: { maxFailures: 3 } });
    const statuses = await times(40, (index) => basic(app, `bob:guess${index}`));
    expect(statuses.filter((status) => status !== 429)).to.eql([401, 401, 401]);
    expect(app.hooks.checked).to.be.below(8);
  });

  it('withholds a right guess that ends after the limit was reached', async () => {
    const app = await start({ throttle: { maxFailures: 2 } });
    const load = app.hooks.load;
    app.hooks.load = async (name) => {
      app.hooks.load = load;
      await times(2, () => basic(app, 'bob:no'));
      return load(name);
    };
    expect([await basic(app, 'bob:pw'), app.hooks.served]).to.eql([429, 0]);
  });

  it('withholds a right guess that ends after guesses at other names have used up its address', async () => {
    const app = await start({ throttle: { maxFailuresPerAddress: 2 } });
    let release;
    const held = new Promise((resolve) => (release = resolve));
    const reached = new Promise((resolve) => {
      app.hooks.load = (name) => (name === 'bob' ? (resolve(name), held) : app.users.get(name));
    });
    const guess = basic(app, 'bob:pw');
    await reached;
    for (const name of ['user0', 'user1']) await basic(app, `${name}:no`);
    release(app.users.get('bob'));
    expect([await guess, app.hooks.served]).to.eql([429, 0]);
  });

  it("forgives an address a user's own typos, once each, and no guess at anybody else", async () => {
    const app = await start({ throttle: { maxFailuresPerAddress: 5 } });
    for (const credentials of ['ann:no', 'ann:no', 'bob:no', 'bob:pw', 'bob:no', 'bob:pw', 'bob:pw']) {
      await basic(app, credentials);
    }
    const statuses = [];
    for (const index of [0, 1, 2, 3]) statuses.push(await basic(app, `user${index}:no`));
    expect([...statuses, await basic(app, 'ann:pw')]).to.eql([401, 401, 401, 429, 429]);
  });

  it('never refuses correct requests, however many come at once', async () => {
    const app = await start({ throttle: { maxFailures: 2, maxFailuresPerAddress: 2 } });
    expect(new Set(await times(60, () => basic(app, 'bob:pw')))).to.have.keys([200]);
  });

  it('does not count an outage of the user store', async () => {
    const app = await start({ throttle: { maxFailures: 1 } });
    const load = app.hooks.load;
    app.hooks.load = () => Promise.reject(new Error('down'));
    expect(await times(3, () => basic(app, 'bob:pw'))).to.eql([503, 503, 503]);
    app.hooks.load = load;
    expect(await basic(app, 'bob:pw')).to.equal(200);
  });
});
