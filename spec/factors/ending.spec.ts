import { expect } from 'chai';
import { bank, codeOf, enrol, giveCode, nameOf, pauseAt } from './support.js';

/** Keeps one browser's user in place of the session. */
function repository() {
  let kept: object | undefined;
  return { load: () => kept, save: (_ctx: unknown, user?: object) => void (kept = user) };
}

describe('a code that is being checked', () => {
  it('does not bring back a session that has logged out meanwhile', async () => {
    const { loggedIn, store, events } = await bank();
    const bob = await loggedIn();
    const { secret } = await enrol(bob);
    const { reply, resume } = await pauseAt(store, 'replace', () => giveCode(bob, codeOf(secret)));
    await bob.clone().post('/logout');
    events.length = 0;
    resume();
    expect([(await reply).location, await nameOf(bob)]).to.eql(['/login?error', 'anonymousUser']);
    expect(events.map(({ type }) => type)).to.eql(['failure']);
  });

  it('does not outlive a revocation, where the application keeps who is logged in', async () => {
    const contextRepository = repository();
    const { loggedIn, store, security } = await bank({ contextRepository });
    const bob = await loggedIn();
    const { secret } = await enrol(bob);
    const { reply, resume } = await pauseAt(store, 'replace', () => giveCode(bob, codeOf(secret)));
    contextRepository.save(undefined);
    await security.sessions.revokeAll('bob');
    resume();
    expect([(await reply).location, await nameOf(bob)]).to.eql(['/login?error', 'anonymousUser']);
  });
});

describe('a login that waits for its second factor', () => {
  it("ends the browser's earlier login, and its remember-me cookie", async () => {
    const { loggedIn } = await bank({ secondFactor: 'ifEnrolled', rememberMe: true });
    await enrol(await loggedIn());
    const browser = await loggedIn('ann', { 'remember-me': 'on' });
    const copy = browser.clone();
    await browser.login('bob', 'bob-pw');
    for (const client of [browser, copy]) {
      client.cookies.delete('portcullis.session');
      expect(await nameOf(client)).to.equal('anonymousUser');
    }
  });

  it('ends the earlier login where the application keeps who is logged in', async () => {
    const { loggedIn } = await bank({ secondFactor: 'ifEnrolled', contextRepository: repository() });
    await enrol(await loggedIn());
    const browser = await loggedIn('ann');
    expect(await nameOf(browser)).to.equal('ann');
    await browser.login('bob', 'bob-pw');
    expect(await nameOf(browser)).to.equal('anonymousUser');
  });
});

describe('a session that lacks its second factor', () => {
  it("may log out, and do nothing else at the logout's URL", async () => {
    const { loggedIn, reached } = await bank({ secondFactor: 'ifEnrolled' });
    const earlier = await loggedIn();
    await enrol(await loggedIn());
    expect([(await earlier.send('PUT', '/logout')).location, reached]).to.eql(['/login/totp', []]);
    expect((await earlier.post('/logout')).location).to.equal('/login?logout');
  });
});
