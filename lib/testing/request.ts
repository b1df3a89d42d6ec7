import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type AuthenticationInit, createAuthentication } from '../core/authentication.js';
import { describeError } from '../core/logger.js';
import { setTestUser } from '../web/request/exchange.js';

const PASS = 'x-portcullis-test';

/** A Koa, Express, Fastify or Nest application. */
export type TestedApplication =
  | { getHttpAdapter(): { getInstance(): unknown } }
  | { callback(): (request: IncomingMessage, response: ServerResponse) => unknown }
  | ((request: IncomingMessage, response: ServerResponse) => unknown)
  | { ready(): PromiseLike<unknown>; routing(request: IncomingMessage, response: ServerResponse): void };

/**
 * A request listener whose every request comes from `user`, with no login and no CSRF token. The rules still apply.
 * With no user, the requests come from a visitor who has not logged in.
 *
 * @example
 * await supertest(listenerAs(app, { name: 'bob', authorities: ['ROLE_USER'] })).get('/admin').expect(403);
 */
export function listenerAs(app: TestedApplication, user?: AuthenticationInit | null): RequestListener {
  const authentication = user === undefined || user === null ? undefined : createAuthentication(user);
  const handle = listenerOf(app);
  return (request, response) => {
    setTestUser(request, authentication);
    handle(request, response);
  };
}

/**
 * Sends one request to `app` as `user`, and follows no redirect. `init` is as for `fetch`.
 *
 * @example
 * const response = await requestAs(app, { name: 'tina', authorities: ['ROLE_TELLER'] }, '/accounts');
 */
export function requestAs(
  app: TestedApplication,
  user: AuthenticationInit | null | undefined,
  path: string,
  init?: RequestInit,
): Promise<Response>;
/**
 * Sends one request as a visitor who has not logged in. A `user` of `undefined` or `null` does the same.
 *
 * @example
 * const response = await requestAs(app, '/accounts');
 */
export function requestAs(app: TestedApplication, path: string, init?: RequestInit): Promise<Response>;
export async function requestAs(app: TestedApplication, ...rest: unknown[]): Promise<Response> {
  const isUserLeftOut = typeof rest[0] === 'string' && typeof rest[1] !== 'string';
  const [user, path, init] = isUserLeftOut ? [undefined, ...rest] : rest;
  if (typeof path !== 'string' || !path.startsWith('/'))
    throw new TypeError("requestAs takes a path that starts with '/'.");
  return send(listenerAs(app, user as AuthenticationInit | undefined), path, init as RequestInit | undefined);
}

async function send(listener: RequestListener, path: string, init: RequestInit = {}): Promise<Response> {
  // Other programs on this host can reach the port while it is open.
  const pass = randomUUID();
  const headers = new Headers(init.headers);
  headers.set(PASS, pass);
  const mode = headers.get('sec-fetch-mode');
  const server = createServer((request, response) => {
    // `fetch` always sends `cors`, which makes the request a script's.
    if (mode !== null) request.headers['sec-fetch-mode'] = mode;
    if (request.headers[PASS] === pass) listener(request, response);
    else response.writeHead(403).end();
  });
  try {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const { port } = server.address() as AddressInfo;
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { ...init, headers, redirect: 'manual' });
    return new Response(response.body && (await response.arrayBuffer()), response);
  } finally {
    server.close();
    server.closeAllConnections();
  }
}

function listenerOf(app: TestedApplication): RequestListener {
  if (typeof app === 'function') return app;
  if ('getHttpAdapter' in app) return listenerOf(app.getHttpAdapter().getInstance() as TestedApplication);
  if ('callback' in app) return app.callback();
  return (request, response) => {
    app.ready().then(
      () => app.routing(request, response),
      (error: unknown) => response.writeHead(500).end(`The application did not start. ${describeError(error)}`),
    );
  };
}
