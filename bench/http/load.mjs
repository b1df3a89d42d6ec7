import assert from 'node:assert/strict';
import { execFile, fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { PASSWORD } from './site.mjs';

const SECONDS = Number(process.env.SECONDS_A_ROUND ?? 1);
const here = (name) => fileURLToPath(new URL(name, import.meta.url));

/** Starts an application in a process of its own. */
export async function start(app, settings = {}) {
  const child = fork(here('server.mjs'), [app, JSON.stringify(settings)]);
  const failed = once(child, 'exit').then(() => [undefined]);
  const [port] = await Promise.race([once(child, 'message'), failed]);
  assert.ok(port, `${app} did not start`);
  async function cpuSeconds() {
    child.send('cpu');
    const [{ user, system }] = await once(child, 'message');
    return (user + system) / 1e6;
  }
  return { origin: `http://127.0.0.1:${port}`, cpuSeconds, stop: () => child.disconnect() };
}

export const get = (origin, headers) => fetch(`${origin}/accounts/7`, { headers, redirect: 'manual' });

export const byBasic = (_origin, username, password = PASSWORD) => ({
  authorization: `Basic ${btoa(`${username}:${password}`)}`,
});

export async function bySession(origin, username) {
  const body = new URLSearchParams({ username, password: PASSWORD });
  const response = await fetch(`${origin}/login`, { method: 'POST', body, redirect: 'manual' });
  const cookies = response.headers.getSetCookie().map((cookie) => cookie.split(';')[0]);
  return { cookie: cookies.join('; ') };
}

/** Asserts that the server lets bob in and, if it has a login, keeps eve and strangers out. Gives bob's headers. */
export async function admitted(origin, login) {
  const headers = login ? await login(origin, 'bob') : {};
  assert.equal(await (await get(origin, headers)).text(), 'account 7');
  if (login) {
    assert.equal((await get(origin, await login(origin, 'eve'))).status, 403);
    assert.ok([302, 401, 403].includes((await get(origin, {})).status));
  }
  return headers;
}

/** Gives a function that runs one round of wrk, on one thread. With `tokens`, each round goes on where the last ended. */
export function loader(origin, headers, { connections = 32, tokens, newPaths }) {
  const sent = tokens ? [] : Object.entries(headers).flatMap(([name, value]) => ['-H', `${name}: ${value}`]);
  const args = [
    '-t1',
    `-c${connections}`,
    `-d${SECONDS}s`,
    '-s',
    here(newPaths ? 'new-paths.lua' : 'paths.lua'),
    ...sent,
    origin,
  ];
  let used = 0;
  return async () => {
    const forScript = tokens ? ['--', tokens.file, String(used % tokens.count)] : [];
    const { stdout } = await promisify(execFile)('wrk', [...args, ...forScript]).catch((error) => {
      throw error.code === 'ENOENT' ? new Error('This suite needs wrk. Run: apt-get install wrk') : error;
    });
    assert.doesNotMatch(stdout, /Non-2xx/);
    // A redirect to a login page would count as a success for wrk.
    assert.equal((await get(origin, headers)).status, 200);
    const requests = Number(/(\d+) requests in/.exec(stdout)[1]);
    // Those that were under way at the end are not counted, and their tokens have been seen.
    used += requests + connections + 1;
    return { requests, rate: Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)[1]) };
  };
}
