import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { on, site } from './site.js';

const https = { headers: { 'x-forwarded-proto': 'https' } };
const defaults = {
  'cache-control': 'no-store',
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'DENY',
};

describe('security headers', () => {
  it('are on the answer to an upload whose pipeline has failed, which leaves the request without a socket', async () => {
    const full = new Writable({ write: (_chunk, _encoding, done) => done(new Error('The disk is full.')) });
    const upload = on('/open/upload', (ctx) => pipeline(ctx.req, full));
    const { visitor } = await site({ formLogin: true }, upload);
    const { status, headers } = await visitor.post('/open/upload', { body: Buffer.alloc(200_000) });
    expect(status).to.equal(500);
    expect(headers).to.include(defaults);
  });

  it('are on pages, redirects, firewall refusals and failures after the middleware has returned', async () => {
    const { visitor } = await site(
      { formLogin: true },
      on('/open/unwritable', (ctx) => (ctx.body = { big: 1n })),
    );
    for (const [path, expected] of [
      ['/open', 200],
      ['/', 302],
      ['/a/../b', 400],
      ['/open/unwritable', 500],
    ] as const) {
      const { status, headers } = await visitor.get(path);
      expect(status).to.equal(expected);
      expect(headers).to.include(defaults).and.not.have.property('strict-transport-security');
    }
    expect((await visitor.get('/open', https)).headers['strict-transport-security']).to.equal(
      'max-age=31536000; includeSubDomains',
    );
  });

  it("give way to the application's own", async () => {
    const { visitor } = await site(
      { formLogin: true },
      on('/open/logo', (ctx) => (ctx.set('Cache-Control', 'max-age=60'), (ctx.body = 'x'))),
    );
    expect((await visitor.get('/open/logo')).headers).to.include({ ...defaults, 'cache-control': 'max-age=60' });
  });

  it('can be added, replaced and dropped', async () => {
    const set = {
      'x-frame-options': 'SAMEORIGIN',
      'Cache-Control': false,
      'Content-Security-Policy': "default-src 'self'",
    };
    const writers = [(ctx) => ctx.set('X-Path', ctx.path), () => JSON.parse('')];
    const { visitor, log } = await site({
      formLogin: true,
      headers: { set, writers, hsts: { maxAgeSeconds: 5, includeSubDomains: false, preload: true } },
    });
    const { headers } = await visitor.get('/open', https);
    expect(headers).to.include({
      'x-frame-options': 'SAMEORIGIN',
      'content-security-policy': "default-src 'self'",
      'x-path': '/open',
      'strict-transport-security': 'max-age=5; preload',
    });
    expect(headers).not.to.have.property('cache-control');
    expect(log.error[0]).to.contain('A header writer failed');
  });

  it('can be turned off', async () => {
    for (const headers of [false, { defaults: false }]) {
      const { visitor } = await site({ formLogin: true, headers });
      expect((await visitor.get('/open', https)).headers).not.to.have.any.keys(
        ...Object.keys(defaults),
        'strict-transport-security',
      );
    }
  });
});

describe('channel', () => {
  const rules = [
    { pattern: '/secure/**', access: 'IS_AUTHENTICATED_ANONYMOUSLY', channel: 'https' },
    { pattern: '/plain/**', access: 'IS_AUTHENTICATED_ANONYMOUSLY', channel: 'http' },
    { pattern: '/**', access: 'IS_AUTHENTICATED_ANONYMOUSLY' },
  ];

  it('redirects to the required scheme and its mapped port', async () => {
    const { visitor, reached } = await site({ formLogin: true, rules, portMappings: [{ http: 9080, https: 9443 }] });
    for (const [from, to] of [
      ['http://bank.test/secure/a?x=1', 'https://bank.test/secure/a?x=1'],
      ['http://bank.test:8080/SECURE', 'https://bank.test:8443/SECURE'],
      ['http://[::1]:9080/secure', 'https://[::1]:9443/secure'],
      ['http://bank.test:3000/secure', 'https://bank.test/secure'],
      ['https://bank.test:9443/plain', 'http://bank.test:9080/plain'],
    ]) {
      const { host, protocol, pathname, search } = new URL(from!);
      const headers = { host, 'x-forwarded-proto': protocol.slice(0, -1) };
      expect((await visitor.get(pathname + search, { headers })).location).to.equal(to);
    }
    expect(reached).to.be.empty;
    expect([(await visitor.get('/secure', https)).status, (await visitor.get('/any', https)).status]).to.eql([
      200, 200,
    ]);
  });

  it('answers 400 to a host that is not one', async () => {
    const { visitor } = await site({ formLogin: true, rules });
    for (const host of [
      'bank.test/other.test',
      'a b',
      'bank.test@other.test',
      'bank.test,other.test',
      '[:::]',
      '999.999.999.999',
      'bank.test\\other.test',
    ]) {
      expect((await visitor.get('/secure', { headers: { host } })).status, host).to.equal(400);
    }
  });

  it('stays on the host that the browser asked, whatever the target or a forwarded header names', async () => {
    const { visitor } = await site({ formLogin: true, rules });
    for (const [target, forwarded] of [
      ['/secure', 'other.test'],
      ['/secure', 'bank.test@other.test'],
      ['/secure', 'other.test, bank.test'],
      ['http://other.test/secure', ''],
      ['http://bank.test@other.test/secure', ''],
    ]) {
      const headers = { host: 'bank.test', 'x-forwarded-host': forwarded! };
      expect((await visitor.get(target!, { headers })).location, target).to.equal('https://bank.test/secure');
    }
  });

  it('leads only to redirectHosts where those are given, and then believes a proxy', async () => {
    const { visitor } = await site({ formLogin: true, rules, redirectHosts: ['Bank.test', 'www.bank.test'] });
    for (const [host, forwarded, to] of [
      ['www.BANK.test', '', 'https://www.bank.test/secure'],
      ['10.0.0.1:3000', 'www.bank.test:8080', 'https://www.bank.test:8443/secure'],
      ['www.bank.test', 'other.test', 'https://www.bank.test/secure'],
      ['other.test:8080', 'other.test', 'https://bank.test/secure'],
    ]) {
      const headers = { host: host!, 'x-forwarded-host': forwarded! };
      expect((await visitor.get('/secure', { headers })).location).to.equal(to);
    }
  });
});
