import type { IncomingMessage, ServerResponse } from 'node:http';
import { refusalIn } from '../../web/refusal/translation.js';
import { failIn } from '../shared/passage.js';
import { currentPassage } from './passage.js';
import { layersIn } from './routes.js';
import { type Application, type Layer, type Next, type Request, routerOf, topOf } from './types.js';

export type ErrorHandler = (error: unknown, req: IncomingMessage, res: ServerResponse, next: Next) => void;

/** The size of each application's stack when its handlers were guarded. */
const sizes = new WeakMap<Application, number>();
const guards = new WeakSet<object>();

// Express knows an error handler by its four parameters.
export function portcullisErrors(error: unknown, req: IncomingMessage, res: ServerResponse, next: Next): void {
  // An error from earlier middleware comes here before ours has seen the application.
  const { app } = req as Partial<Request>;
  if (app) guardLaterHandlers(topOf(app));
  failIn(currentPassage(req), res, error, next);
}

/**
 * What follows our error handler can be denied too: the application's own error handlers, or its page for a 404.
 * So each later error handler gets a guard in front of it, and so does Express's own, at the end.
 */
export function guardLaterHandlers(top: Application): void {
  const stack = routerOf(top)?.stack ?? [];
  if (sizes.get(top) === stack.length) return;
  const layers = layersIn(stack, top);
  const first = layers.findIndex(isOurErrorHandler);
  for (const layer of first < 0 ? [] : layers.slice(first)) {
    if (layer.handle.length !== 4 || isOurErrorHandler(layer) || guards.has(layer.handle)) continue;
    Object.assign(layer, { handle: guarded(layer.handle) });
  }
  top.use(guarded((error, _req, _res, next) => next(error)));
  sizes.set(top, stack.length);
}

export function isOurErrorHandler({ name }: Layer): boolean {
  return name === portcullisErrors.name;
}

function guarded(handle: ErrorHandler): ErrorHandler {
  const guard: ErrorHandler = (error, req, res, next) =>
    refusalIn(error) === undefined || res.headersSent
      ? handle(error, req, res, next)
      : failIn(currentPassage(req), res, error, next);
  guards.add(guard);
  return guard;
}
