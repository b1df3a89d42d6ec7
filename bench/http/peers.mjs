// The peers' logins trust the name that is posted: logging in is not what is timed.
import { AsyncLocalStorage } from 'node:async_hooks';
import { createPublicKey, randomBytes } from 'node:crypto';
import { text } from 'node:stream/consumers';
import bcrypt from 'bcrypt';
import Koa from 'koa';
import { accountAt, AUDIENCE, ISSUER, mayRead, PASSWORD, USERS } from './site.mjs';

export const secret = randomBytes(32).toString('hex');
export const postedUser = async (request) => USERS[new URLSearchParams(await text(request)).get('username')];
const read = (ctx) => void (ctx.body = accountAt(ctx.path));
const readAs = (ctx, user) => (mayRead(user) ? read(ctx) : void (ctx.status = 403));

export const bare = () => new Koa().use(read).callback();

export async function bcryptEachTime() {
  const hash = await bcrypt.hash(PASSWORD, 10);
  const app = new Koa().use(async (ctx) => {
    const [name, password = ''] = atob(ctx.get('authorization').slice('Basic '.length)).split(':');
    readAs(ctx, (await bcrypt.compare(password, hash)) ? USERS[name] : undefined);
  });
  return app.callback();
}

async function withSessions() {
  const { default: session } = await import('koa-session');
  const sessions = new Map();
  const store = { get: (id) => sessions.get(id), set: (id, data) => void sessions.set(id, data), destroy() {} };
  const app = new Koa({ keys: [secret] });
  return app.use(session({ store }, app));
}

export async function koaSession() {
  const app = (await withSessions()).use(async (ctx) => {
    if (ctx.method === 'GET') return readAs(ctx, ctx.session.user);
    ctx.session.user = await postedUser(ctx.req);
    ctx.status = 204;
  });
  return app.callback();
}

export function keepNames(passport) {
  passport.serializeUser((user, done) => done(null, user.username));
  passport.deserializeUser((name, done) => done(null, USERS[name]));
  return passport;
}

export async function koaPassport() {
  const passport = keepNames((await import('koa-passport')).default);
  const app = (await withSessions()).use(passport.initialize()).use(passport.session());
  app.use(async (ctx) => {
    if (ctx.method === 'GET') return readAs(ctx, ctx.state.user);
    await ctx.login(await postedUser(ctx.req));
    ctx.status = 204;
  });
  return app.callback();
}

export async function koaJwt({ pem, asText }) {
  const { default: jwt } = await import('koa-jwt');
  const options = { secret: asText ? pem : createPublicKey(pem), issuer: ISSUER, audience: AUDIENCE };
  const app = new Koa().use(jwt({ ...options, algorithms: ['RS256'] }));
  return app.use((ctx) => readAs(ctx, { authorities: ctx.state.user.roles })).callback();
}

/** What no implementation can avoid: the context, and the three headers that the default chain sends. */
export function storageAndHeaders() {
  const storage = new AsyncLocalStorage();
  const app = new Koa().use(({ res }, next) => {
    res.setHeader('Cache-Control', 'no-store');
    res.setHeader('X-Content-Type-Options', 'nosniff');
    res.setHeader('X-Frame-Options', 'DENY');
    return storage.run(USERS.bob, next);
  });
  return app.use((ctx) => readAs(ctx, storage.getStore())).callback();
}
