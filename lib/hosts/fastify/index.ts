import type { ServerResponse } from 'node:http';
import type { FastifyInstance, FastifyPluginAsync, FastifyRequest } from 'fastify';
import type { Security } from '../../config/security.js';
import type { Principal } from '../../core/authentication.js';
import type { Site } from '../../web/request/exchange.js';
import type { RequestSecurity, SessionData } from '../../web/request/request-security.js';
import { helpersFor } from '../shared/helpers.js';
import { hostOf } from '../shared/host.js';
import { failIn, passageOf } from '../shared/passage.js';
import { errorHandlerGuard } from './error-handlers.js';
import { FastifyPassage } from './passage.js';
import { routesOf } from './routes.js';

/** The options of {@link fastifySecurity}. */
export interface FastifySecurityOptions {
  /** What `createSecurity` gave. */
  readonly security: Security;
}

const helpers = helpersFor((request: FastifyRequest) => passageOf(request.raw));

async function portcullis(app: FastifyInstance, { security }: FastifySecurityOptions): Promise<void> {
  const host = hostOf(security, 'fastifySecurity');
  if (!host.isInFramework) checkPlace(app, host.site);
  host.listRoutes(() => routesOf(app));
  if (!app.hasRequestDecorator('security'))
    app.decorateRequest<unknown, string>('security', { getter: helpers.security.get });
  const guardErrorHandlers = errorHandlerGuard(() => warnOfHiddenHandlers(host.site));

  app.addHook('onRequest', (request, reply, done) => {
    // An earlier `onError` hook that fails keeps ours from running.
    guardErrorHandlers(request);
    const earlier = passageOf(request.raw);
    if (earlier && earlier instanceof FastifyPassage) earlier.reply = reply;
    // Not decorators: Fastify would refuse those of @fastify/session, @fastify/passport and @fastify/jwt after ours.
    if (!('user' in request)) Object.defineProperty(Object.getPrototypeOf(request), 'user', helpers.user);
    if (!('session' in request)) Object.defineProperty(Object.getPrototypeOf(request), 'session', helpers.session);
    if (earlier?.hasPassed(host.site)) done();
    else new FastifyPassage(host, reply, done).start();
  });

  app.addHook('onError', (request, reply, error, done) => {
    guardErrorHandlers(request);
    failIn(passageOf(request.raw), reply.raw as ServerResponse, error, () => done());
  });
}

function warnOfHiddenHandlers(site: Site): void {
  site.warnOnce(
    'error handlers',
    "This Fastify's error handlers are out of sight, so a denial that is thrown inside one reaches the client with " +
      'its reason. Catch AccessDeniedError there.',
  );
}

/** On the root instance the hooks hold for every route, also for those that were added before them. */
function checkPlace(app: FastifyInstance, site: Site): void {
  if (site.routes.chains.length === 0) return;
  if ('addHook' in (Object.getPrototypeOf(app) as object)) {
    site.warnOnce(
      'not at the root',
      'fastifySecurity is registered inside a plugin, so no URL rule holds for the routes outside that plugin. ' +
        'Register it on the root instance. Rules name the whole path either way.',
    );
  }
  const earlier = ['@fastify/express', '@fastify/middie'].find((name) => app.hasPlugin(name));
  if (earlier === undefined) return;
  site.warnOnce(
    'earlier middleware',
    `${earlier} is registered before fastifySecurity, so no URL rule holds for what its middleware serves. ` +
      'Register fastifySecurity first.',
  );
}

/**
 * Serves a security's chains in Fastify 5. Register it on the root instance.
 *
 * @example
 * await app.register(fastifySecurity, { security });
 */
export const fastifySecurity: FastifyPluginAsync<FastifySecurityOptions> = Object.assign(portcullis, {
  // As fastify-plugin does: the hooks hold for the instance that registers the plugin.
  [Symbol.for('skip-override')]: true,
  [Symbol.for('plugin-meta')]: { name: 'portcullis', fastify: '5.x' },
});

// Inherited, so that the typings of @fastify/session, @fastify/passport and @fastify/jwt can declare the same names.
interface SecuredRequest {
  /** The user of this request, and what can be done about them. */
  readonly security: RequestSecurity;
  /** The logged-in user. */
  user?: [Extract<keyof FastifyRequest, 'logIn' | 'jwtVerify'>] extends [never] ? Principal | undefined : unknown;
  /** Assigning null ends the session. Absent under `security: 'none'`. */
  get session(): 'sessionStore' extends keyof FastifyRequest ? unknown : SessionData;
  set session(data: 'sessionStore' extends keyof FastifyRequest ? unknown : SessionData | null);
}

declare module 'fastify' {
  interface FastifyRequest extends SecuredRequest {}
}
