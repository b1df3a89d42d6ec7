// The peers' logins trust the name that is posted: logging in is not what is timed.
import express from 'express';
import fastify from 'fastify';
import { keepNames, postedUser, secret } from './peers.mjs';
import { accountAt, connect, mayRead, serviceOf, USERS } from './site.mjs';

const secured = async () => (await import('./portcullis.mjs')).secured({});
const readAs = ({ user, url }, response) =>
  mayRead(user) ? response.send(accountAt(url)) : response.status(403).send();

export const expressBare = () => express().get('/accounts/:id', (req, res) => res.send(accountAt(req.url)));

export async function expressPortcullis() {
  const { security, beans } = await secured();
  const { middleware, errorHandler } = (await import('../../dist/lib/hosts/express/index.js')).expressSecurity(
    security,
  );
  const read = (req, res) => res.send(beans[serviceOf(req.url)].read());
  return express().use(middleware).get('/accounts/:id', read).use(errorHandler);
}

export async function expressPassport() {
  const { default: session } = await import('express-session');
  const passport = keepNames((await import('passport')).default);
  const app = express().use(session({ secret, resave: false, saveUninitialized: false }), passport.session());
  app.get('/accounts/:id', readAs);
  return app.post('/login', async (req, res) => req.login(await postedUser(req), () => res.status(204).end()));
}

export async function expressOnRedis({ redis }) {
  const { default: session } = await import('express-session');
  const { RedisStore } = await import('connect-redis');
  const store = new RedisStore({ client: await connect(redis) });
  const app = express().disable('etag');
  app.use(session({ store, secret, resave: false, saveUninitialized: false }));
  return app.use(async (request, response) => {
    if (request.method === 'POST') request.session.user = await postedUser(request);
    if (mayRead(request.session.user)) response.send(accountAt(request.path));
    else response.sendStatus(403);
  });
}

async function listenerOf(app) {
  await app.ready();
  return app.routing;
}

export const fastifyBare = () => listenerOf(fastify().get('/accounts/:id', ({ url }) => accountAt(url)));

export async function fastifyPortcullis() {
  const { security, beans } = await secured();
  const { fastifySecurity } = await import('../../dist/lib/hosts/fastify/index.js');
  const app = fastify().register(fastifySecurity, { security });
  return listenerOf(app.get('/accounts/:id', ({ url }) => beans[serviceOf(url)].read()));
}

export async function fastifyPassport() {
  const passport = new (await import('@fastify/passport')).Authenticator();
  passport.registerUserSerializer(async ({ username }) => username);
  passport.registerUserDeserializer(async (name) => USERS[name]);
  const app = fastify().register(import('@fastify/cookie'));
  app.register(import('@fastify/session'), {
    secret,
    cookie: { secure: false },
    saveUninitialized: false,
    rolling: false,
  });
  await app.register(passport.initialize()).register(passport.secureSession());
  app.addContentTypeParser('*', (_request, _payload, done) => done(null));
  app.get('/accounts/:id', (request, reply) => void readAs(request, reply));
  return listenerOf(app.post('/login', async (request) => request.logIn(await postedUser(request.raw)).then(() => '')));
}
