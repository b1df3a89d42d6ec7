import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Security } from '../../config/security.js';
import { helpersFor } from '../shared/helpers.js';
import { hostOf } from '../shared/host.js';
import { passageOf } from '../shared/passage.js';
import { type ErrorHandler, guardLaterHandlers, portcullisErrors } from './error-handlers.js';
import { checkEarlier, checkErrorHandler, warnOfPlace } from './mistakes.js';
import { currentPassage, ExpressPassage, type Place } from './passage.js';
import { readMountExactly, servedBy } from './routes.js';
import { type Application, isAtRoot, type Layer, type Next, OURS, type Request, routerOf, topOf } from './types.js';

type Middleware = (req: IncomingMessage, res: ServerResponse, next: Next) => void;

interface Survey extends Place {
  /** The application has express-session or cookie-session, and `req.session` is theirs. */
  readonly hasOwnSessions: boolean;
}

const helpers = helpersFor(currentPassage);

export function expressHost(security: Security): { middleware: Middleware; errorHandler: ErrorHandler } {
  const host = hostOf(security, 'expressSecurity');
  const { site } = host;
  const surveys = new WeakMap<Application, Survey>();
  const isOwn = (layer: Layer): boolean => layer[OURS] === portcullis || layer.handle === portcullis;

  /** Checks what stands before the middleware. Gives its index in the application's own stack, or -1. */
  function checkPlace(app: Application): number {
    const stack = stackOf(app);
    const index = stack.findIndex((layer) => isOwn(layer) && isAtRoot(layer));
    if (index < 0) warnOfPlace(site);
    else checkEarlier(stack.slice(0, index), app, site);
    return index;
  }

  function added(app: Application): void {
    // Express has just put the layer there.
    stackOf(app).at(-1)![OURS] = portcullis;
    checkPlace(app);
    host.listRoutes(() => servedBy(stackOf(app), app, readMountExactly).map(({ method, path }) => ({ method, path })));
  }

  /** At the first request, when the application is whole. */
  function survey(app: Application): Survey {
    const top = topOf(app);
    if (!host.isInFramework) checkErrorHandler(stackOf(top), top, site);
    guardLaterHandlers(top);
    const found = { app, index: checkPlace(app), hasOwnSessions: hasSessions(stackOf(app)) };
    surveys.set(app, found);
    return found;
  }

  function portcullis(request: IncomingMessage, res: ServerResponse, next: Next): void {
    const req = request as Request;
    if (passageOf(req)?.hasPassed(site)) return next();
    const place = surveys.get(req.app) ?? survey(req.app);
    keepAsTable(req);
    keepAsTable(res);
    Object.defineProperty(req, 'security', helpers.security);
    if (!('user' in req)) Object.defineProperty(req, 'user', helpers.user);
    // express-session stands aside for a request that has a session already.
    if (!place.hasOwnSessions && !('session' in req)) Object.defineProperty(req, 'session', helpers.session);
    new ExpressPassage(host, req, res, next, place).start();
  }

  // `app.use` takes a function with `handle` and `set` for an application, and tells it where it was mounted.
  // That is how start-up gets to see the routes.
  const asApplication = { handle: portcullis, set() {}, emit: (_event: 'mount', app: Application) => added(app) };
  return { middleware: Object.assign(portcullis, asApplication, { [OURS]: true }), errorHandler: portcullisErrors };
}

const [FIRST, SECOND] = [Symbol(), Symbol()];

/**
 * Express changes the prototype of each request and response. V8 then builds a new layout for every property that is
 * added to one, which costs a quarter of a request. Deleting a property that is not the last has it use a table instead.
 */
function keepAsTable(object: object): void {
  const fields = object as Record<symbol, unknown>;
  fields[FIRST] = fields[SECOND] = undefined;
  delete fields[FIRST];
  delete fields[SECOND];
}

function stackOf(app: Application): readonly Layer[] {
  return routerOf(app)?.stack ?? [];
}

function hasSessions(stack: readonly Layer[]): boolean {
  return stack.some(({ name, handle }) => /^(session|_cookieSession)$/.test(name) || hasSessions(handle.stack ?? []));
}
