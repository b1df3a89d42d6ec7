import { Secret, TOTP } from 'otpauth';
import { MemoryFactorStore } from 'portcullis';
import { passkeyLogin } from 'portcullis/passkeys';
import { totpLogin } from 'portcullis/totp';
import type { Client, Reply } from '../support/http.js';
import { on, siteOf } from '../web/site.js';

export const KEY = 'a key of thirty-two characters or more';
export const ORIGIN = 'https://bank.test';
export const asJson = { headers: { accept: 'application/json' } };

export const rules = [
  { pattern: '/open/**', authorize: 'permitAll' },
  { pattern: '/recent', authorize: "hasFactor('mfa', 300)" },
  { pattern: '/totp', authorize: "hasFactor('totp', 300)" },
  { pattern: '/**', authorize: 'isAuthenticated()' },
];

const realNow = Date.now;
afterEach(() => {
  Date.now = realNow;
});

/** Stops the clock, that many seconds on. */
export function later(seconds: number) {
  const now = Date.now() + seconds * 1000;
  Date.now = () => now;
}

export function codeOf(secret: string, steps = 0) {
  return new TOTP({ secret: Secret.fromBase32(secret) }).generate({ timestamp: Date.now() + steps * 30_000 });
}

/** Enrols an app for whoever `client` is, and lets the code that did it go by. */
export async function enrol(client: Client): Promise<{ secret: string; recoveryCodes: string[] }> {
  later(0);
  const { secret } = (await client.post('/account/totp/new', { json: {} })).json;
  const { recoveryCodes } = (await client.post('/account/totp/confirm', { json: { code: codeOf(secret) } })).json;
  later(60);
  return { secret, recoveryCodes };
}

export const giveCode = (client: Client, code: string) => client.post('/login/totp', { form: { code } });

/** A site with both factors on one store. */
export async function bank({ logins = [], totp = {}, passkeys = {}, top = {}, ...chain }: any = {}, setUp?: any) {
  const store = totp.store ?? new MemoryFactorStore();
  const apps = totpLogin({ issuer: 'Bank', keys: [KEY], store, ...totp });
  const all = [...logins, apps, passkeyLogin({ origins: [ORIGIN], store, ...passkeys })];
  const running = await siteOf({ ...top, http: { autoConfig: true, rules, logins: all, ...chain } }, (app) => {
    on('/open/factors', (ctx) => (ctx.body = Object.keys(ctx.security.authentication!.factors).sort()))(app);
    setUp?.(app);
  });
  const changes: string[] = [];
  running.security.on('factor', (event) =>
    changes.push(`${event.authentication.name} ${event.factor} ${event.change}`),
  );
  return { ...running, store, apps, changes };
}

export const factorsOf = async (client: Client) => (await client.get('/open/factors')).json;
export const nameOf = async (client: Client) => (await client.get('/open')).json.user;

/** Sends a request, and holds it at its first call of `method` until `resume`. Other calls go through. */
export async function pauseAt(target: any, method: string, send: () => Promise<Reply>) {
  const original = target[method];
  let reply!: Promise<Reply>;
  const resume = await new Promise<() => void>((paused, failed) => {
    target[method] = async (...args: unknown[]) => {
      target[method] = original;
      await new Promise<void>(paused);
      return target[method](...args);
    };
    reply = send();
    reply.then(() => failed(new Error(`The request did not call ${method}.`)), failed);
  });
  return { reply, resume };
}
