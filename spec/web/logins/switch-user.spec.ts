import { expect } from 'chai';
import { headerLogin } from '../../../lib/web/login/methods/header.js';
import { switchUser } from '../../../lib/web/login/methods/switch-user.js';
import { problemsOf, rules, site } from '../site.js';

const [SWITCH, EXIT] = ['/login/impersonate', '/logout/impersonate'];
const to = (username: string, more = {}) => ({ form: { username, ...more } });
const office = (options = {}, chain = {}) =>
  site({ formLogin: true, logins: [switchUser({ authority: 'ROLE_ADMIN', ...options })], ...chain });

describe('switching user', () => {
  it('acts as the target, names the original user on every event, and comes back', async () => {
    const { loggedIn, events } = await office();
    const ann = await loggedIn('ann');
    events.length = 0;
    expect((await ann.post(SWITCH, to('bob'))).location).to.equal('/');
    expect((await ann.get('/admin')).status).to.equal(403);
    await ann.clone().post(SWITCH, to('zoë'));
    expect(events[0].authentication.authorities).to.eql(['ROLE_USER', 'ROLE_PREVIOUS_ADMINISTRATOR']);
    expect(events.map(({ type, authentication: { name, details } }) => [type, name, details.originalUser.name])).to.eql(
      ['login', 'denied', 'denied'].map((type) => [type, 'bob', 'ann']),
    );
    await ann.post(EXIT);
    expect((await ann.get('/admin')).json).to.deep.include({ user: 'ann', details: {} });
    expect((await ann.post(EXIT)).status).to.equal(403);
  });

  it('needs the authority, a POST from this site, and a full login with a session', async () => {
    const { loggedIn, visitor, events } = await office({}, { httpBasic: true, rememberMe: {} });
    const ann = await loggedIn('ann', { 'remember-me': 'on' });
    expect((await (await loggedIn('bob')).post(SWITCH, to('ann'))).status).to.equal(403);
    expect((await ann.get(`${SWITCH}?username=bob`)).status).to.equal(405);
    expect((await ann.post(SWITCH, { ...to('bob'), headers: { 'sec-fetch-site': 'cross-site' } })).status).to.equal(
      403,
    );
    expect((await visitor.post(SWITCH, { ...to('bob'), basic: 'ann:ann-pw' })).status).to.equal(403);
    ann.cookies.delete('portcullis.session');
    expect((await ann.post(SWITCH, to('bob'))).location).to.equal('/login');
    expect(events.filter(({ mechanism }) => mechanism === 'switch-user')).to.eql([]);
  });

  it('refuses an unknown, locked or disallowed target, and keeps the login', async () => {
    const { loggedIn } = await office({ canSwitch: (_: unknown, { name }: any) => name !== 'bob' || 'yes' });
    const ann = await loggedIn('ann');
    for (const name of ['nobody', 'lee', 'bob', '']) expect((await ann.post(SWITCH, to(name))).status).to.equal(403);
    expect((await ann.get('/')).json.user).to.equal('ann');
  });

  it('answers 503, and keeps the login, when a hook fails or gives no list of authorities', async () => {
    const down = () => Promise.reject(new Error('down'));
    for (const options of [{ canSwitch: down }, { mapAuthorities: down }, { mapAuthorities: () => 'ROLE_USER' }]) {
      const { loggedIn, log } = await office(options);
      const ann = await loggedIn('ann');
      expect((await ann.post(SWITCH, to('bob'))).status).to.equal(503);
      expect(log.error.join()).to.include(Object.keys(options)[0]);
      expect((await ann.get('/')).json.user).to.equal('ann');
    }
  });

  it("gains no remember-me cookie, and evicts none of the target's sessions", async () => {
    const { loggedIn } = await office({}, { rememberMe: {}, session: { maxSessions: 1 } });
    const [ann, bob] = [await loggedIn('ann'), await loggedIn('bob')];
    await ann.post(SWITCH, to('bob', { 'remember-me': 'on' }));
    expect([...ann.cookies.keys()]).to.eql(['portcullis.session']);
    expect((await ann.get('/')).json.user).to.equal('bob');
    await ann.post('/logout');
    expect((await bob.get('/')).json.user).to.equal('bob');
  });

  it('takes nothing but true from canSwitch', async () => {
    for (const answer of [undefined, 'yes', 1]) {
      const ann = await (await office({ canSwitch: () => answer })).loggedIn('ann');
      expect((await ann.post(SWITCH, to('bob'))).status).to.equal(403);
      expect((await ann.get('/')).json.user).to.equal('ann');
    }
  });

  it('does not go on from one user to the next, though the first may switch too', async () => {
    const ann = await (await office({ authority: 'ROLE_USER' })).loggedIn('ann');
    await ann.post(SWITCH, to('bob'));
    expect((await ann.post(SWITCH, to('zoë'))).status).to.equal(403);
    expect((await ann.get('/')).json.user).to.equal('bob');
  });

  it('has a way back for a user whom the rules shut out', async () => {
    const ann = await (await office({ mapAuthorities: () => [] })).loggedIn('ann');
    await ann.post(SWITCH, to('bob'));
    expect((await ann.get('/')).status).to.equal(403);
    await ann.post(EXIT);
    expect((await ann.get('/')).json.user).to.equal('ann');
  });

  it('lasts while a proxy vouches for the original user, and no longer', async () => {
    const proxy = headerLogin({ header: 'X-User', trustedProxies: ['127.0.0.1'] });
    const { visitor } = await site({ logins: [proxy, switchUser({ authority: 'ROLE_ADMIN' })] });
    const headers = { 'x-user': 'ann' };
    await visitor.post(SWITCH, { ...to('bob'), headers });
    expect((await visitor.get('/', { headers })).json.user).to.equal('bob');
    expect((await visitor.get('/')).status).to.equal(403);
  });

  it('does not start without an authority, or on a stateless chain', async () => {
    const [missing] = await problemsOf({ http: { rules, formLogin: true, logins: [switchUser({} as any)] } });
    expect(missing!.location).to.equal('switchUser.authority');
    const logins = [switchUser({ authority: 'A' })];
    const [stateless] = await problemsOf({
      http: { rules, httpBasic: true, logins, session: { policy: 'stateless' } },
    });
    expect(stateless!.message).to.include('needs a session');
  });
});
