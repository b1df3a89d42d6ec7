// Fastify runs its `onError` hooks for a request's first error alone. What an error handler throws, or a hook on that
// handler's answer, goes straight to the next handler. So each handler of a route gets a guard in front of it.
import type { ServerResponse } from 'node:http';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { refusalIn } from '../../web/refusal/translation.js';
import { refuseIfRefusal } from '../shared/answer.js';
import { failIn, passageOf } from '../shared/passage.js';

type Handle = (error: unknown, request: FastifyRequest, reply: FastifyReply) => unknown;

const GUARDED = Symbol.for('portcullis.guarded-handler');

/** Its prototype is the handler of the plugin around it. Fastify's own comes last. */
interface ErrorHandler {
  readonly func?: Handle;
  readonly [GUARDED]?: true;
}

type Routed = Record<symbol, { errorHandler?: ErrorHandler } | undefined>;

/** Gives the function that guards the error handlers of a request's route, which does its work once for each route. */
export function errorHandlerGuard(warn: () => void): (request: FastifyRequest) => void {
  let key: symbol | undefined;
  return (request) => {
    key ??= Object.getOwnPropertySymbols(request).find(({ description }) => description === 'fastify.context');
    const route = key && (request as unknown as Routed)[key];
    if (route?.errorHandler === undefined) warn();
    else if (!route.errorHandler[GUARDED]) route.errorHandler = guarded(route.errorHandler);
  };
}

/** A copy, as other routes and applications share the handlers. */
function guarded(handler: ErrorHandler): ErrorHandler {
  const { func } = handler;
  if (func === undefined) return { func: lastResort, [GUARDED]: true };
  const guard: Handle = (error, request, reply) => {
    if (refusalIn(error) === undefined || reply.raw.headersSent) return func(error, request, reply);
    return failIn(passageOf(request.raw), reply.raw as ServerResponse, error, (other) => void reply.send(other));
  };
  const outer = guarded(Object.getPrototypeOf(handler) as ErrorHandler);
  return Object.assign(Object.create(outer) as ErrorHandler, handler, { func: guard });
}

/** After this one, Fastify writes out whatever error it has. */
const lastResort: Handle = (error, _request, reply) => {
  if (!refuseIfRefusal(reply.raw as ServerResponse, error)) reply.send(error);
};
