// What a secured GET costs, beside the floor and the peers. Arguments choose among the groups below.
import { digits, interleave, median, printTable, ratioOf, WITH_PEERS } from '../measure.mjs';
import { admitted, byBasic, bySession, get, loader, start } from './load.mjs';
import { startRedis } from './redis.mjs';
import { createIssuer } from './tokens.mjs';

const WARM_UP_SECONDS = 4;

const peers = (...entries) => (WITH_PEERS ? entries : []);

const GROUPS = {
  memory: () =>
    compare('a logged-in GET', [
      { name: 'the floor: AsyncLocalStorage and three headers', app: 'storageAndHeaders' },
      { name: 'bare Koa', app: 'bare' },
      { name: 'Portcullis, session, 10 URL rules', app: 'portcullis', login: bySession },
      { name: 'Portcullis, session, 1,000 URL rules', app: 'portcullis', settings: { rules: 1000 }, login: bySession },
      { name: 'Portcullis, session, 50,000 different paths', app: 'portcullis', login: bySession, newPaths: true },
      { name: 'Portcullis, Basic on bcrypt', app: 'portcullis', login: byBasic },
      ...peers(
        { name: 'koa-session', app: 'koaSession', login: bySession },
        { name: 'koa-session with koa-passport', app: 'koaPassport', login: bySession },
        // Few connections, so that no backlog of hashing runs into the next contender's turn.
        { name: 'Basic with bcrypt on each request', app: 'bcryptEachTime', login: byBasic, connections: 4 },
      ),
    ]),

  express: () => onHost('Express', 'express'),
  fastify: () => onHost('Fastify', 'fastify'),

  nest: () =>
    compare('a logged-in GET in Nest', [
      { name: 'bare Nest', app: 'nestAlone' },
      { name: 'Nest with Portcullis', app: 'nestWithPortcullis', login: bySession },
      { name: 'Nest with express-session, passport and a guard', app: 'nestWithPassport', login: bySession },
    ]),

  async redis() {
    const redis = await startRedis();
    const common = { settings: { redis: redis.url }, login: bySession, redis };
    await compare('a logged-in GET on Redis', [
      { name: 'express-session on connect-redis', app: 'expressOnRedis', ...common },
      { name: 'Portcullis', app: 'portcullis', ...common },
    ]).finally(redis.stop);
  },

  async bearer() {
    const { pem, login, reused, fresh } = createIssuer();
    const settings = { pem };
    await compare('a GET with a bearer token', [
      { name: 'koa-jwt, given a KeyObject', app: 'koaJwt', settings, login, tokens: fresh },
      { name: 'koa-jwt, given PEM text', app: 'koaJwt', settings: { pem, asText: true }, login, tokens: fresh },
      { name: 'Portcullis, a new token each time', app: 'portcullis', settings, login, tokens: fresh },
      { name: 'Portcullis, 100 tokens reused', app: 'portcullis', settings, login, tokens: reused },
    ]);
  },
};

function onHost(name, app) {
  return compare(`a logged-in GET in ${name}`, [
    { name: `bare ${name}`, app: `${app}Bare` },
    { name: `${name} with Portcullis`, app: `${app}Portcullis`, login: bySession },
    ...peers({ name: `${name} with its sessions and passport`, app: `${app}Passport`, login: bySession }),
  ]);
}

/** Ratios are to the first entry. */
async function compare(title, entries) {
  const servers = [];
  try {
    const contenders = [];
    for (const entry of entries) {
      const server = await start(entry.app, entry.settings);
      servers.push(server);
      contenders.push(await contenderOf(server, entry));
    }
    const results = await interleave(contenders);
    const rows = results.map(({ name, value, ratio, low, high }, at) => {
      const byClock = ratioOf(contenders[at].rates, contenders[0].rates).ratio;
      return [name, digits(1e6 / value), digits(ratio), `${digits(low)} to ${digits(high)}`, digits(byClock)];
    });
    printTable([title, 'µs of CPU', 'requests for the same CPU', 'range', 'requests by the clock'], rows);
    for (const { name, roundTrips, redisMicros } of contenders) {
      if (roundTrips) console.log(`${name}: round trips ${roundTrips}, Redis's CPU ${digits(median(redisMicros))} µs`);
    }
  } finally {
    for (const server of servers) server.stop();
  }
}

/** Its figure is the number of requests for each second of the server's own CPU time. */
async function contenderOf(server, { name, login, connections, tokens, newPaths, redis }) {
  const headers = await admitted(server.origin, login);
  const roundTrips = await redis?.roundTripsOf(async () => (await get(server.origin, headers)).text());
  const load = loader(server.origin, headers, { connections, tokens, newPaths });
  // V8 takes some seconds of work to finish optimising, however long a busy machine needs for them.
  const warm = (await server.cpuSeconds()) + WARM_UP_SECONDS;
  while ((await server.cpuSeconds()) < warm) await load();
  const [rates, redisMicros] = [[], []];
  async function measure() {
    const [before, redisBefore] = [await server.cpuSeconds(), await redis?.cpuSeconds()];
    const { requests, rate } = await load();
    rates.push(rate);
    if (redis) redisMicros.push((((await redis.cpuSeconds()) - redisBefore) * 1e6) / requests);
    return requests / ((await server.cpuSeconds()) - before);
  }
  return { name, measure, rates, roundTrips, redisMicros };
}

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(GROUPS)) await GROUPS[name]();
