import type { IncomingMessage } from 'node:http';
import type { Security } from '../../config/security.js';
import { contextStorage, type SecurityContext } from '../../core/context.js';
import { ConfigurationError } from '../../core/errors.js';
import { expressSecurity } from '../express/index.js';
import { fastifySecurity } from '../fastify/index.js';
import { passageOf } from '../shared/passage.js';
import { type Adapter, type Container, type Hooks, unsupported } from './internals.js';
import { asHttpException, unclaimedRefusal } from './refusal/exception.js';

interface Express {
  readonly router: { readonly stack: unknown[] };
  use(...middleware: unknown[]): void;
}

interface Fastify {
  register(plugin: unknown, options: object): unknown;
  addHook(name: 'onRequest', hook: unknown): void;
  after(callback: () => void): unknown;
}

const REQUEST = Symbol.for('portcullis.nest-request');

type WithRequest = SecurityContext & { [REQUEST]?: object };

/** The request as Nest knows it, to which request-scoped providers belong. */
export function currentRequest(): object | undefined {
  return (contextStorage.getStore() as WithRequest | undefined)?.[REQUEST];
}

function noteRequest(request: object, _response: unknown, next: () => void): void {
  const context: WithRequest | undefined = contextStorage.getStore();
  if (context) context[REQUEST] = request;
  next();
}

/**
 * Puts the chains before all that the application adds, so that they also cover static files, Swagger's pages and
 * GraphQL. A testing module gets its platform later, and a worker never does.
 */
export function serveHttp(container: Container, security: Security): void {
  const present = container.getHttpAdapterRef();
  if (present) mount(present, security);
  const setHttpAdapter = container.setHttpAdapter.bind(container);
  container.setHttpAdapter = (adapter) => {
    if (adapter && adapter !== container.getHttpAdapterRef()) mount(adapter, security);
    setHttpAdapter(adapter);
  };
}

function mount(adapter: Adapter, security: Security): void {
  const platform = adapter.getType();
  if (platform === 'express') return mountOnExpress(adapter, security);
  if (platform === 'fastify') return mountOnFastify(adapter, security);
  const message = `URL rules need Nest's Express or Fastify platform, and this is ${platform}.`;
  throw new ConfigurationError([{ code: 'invalid-option', message, location: 'http' }]);
}

function mountOnExpress(adapter: Adapter, security: Security): void {
  const express = adapter.getInstance() as Express;
  express.use(expressSecurity(security).middleware, noteRequest);
  putCorsFirst(adapter, express.router.stack, (step) => step());
}

function mountOnFastify(adapter: Adapter, security: Security): void {
  const fastify = adapter.getInstance() as Fastify;
  const key = Object.getOwnPropertySymbols(fastify).find(({ description }) => description === 'fastify.hooks');
  const hooks = key && (Reflect.get(fastify, key) as { onRequest?: { readonly name: string }[] }).onRequest;
  if (!hooks) throw unsupported("Its Fastify's hooks are out of sight.");
  fastify.register(fastifySecurity, { security });
  fastify.addHook('onRequest', noteRequest);
  fastify.after(() => {
    // Nest runs all its middleware from a hook that it may have added already.
    const index = hooks.findIndex(({ name }) => /middie/i.test(name));
    if (index >= 0) hooks.push(...hooks.splice(index, 1));
  });
  putCorsFirst(adapter, hooks, (step) => fastify.after(step));
}

/**
 * A preflight carries no credentials, and a browser reads a refusal only if it has CORS headers. `inTurn` runs a step
 * once the platform has put all that came before it into `stack`.
 */
function putCorsFirst(adapter: Adapter, stack: unknown[], inTurn: (step: () => void) => unknown): void {
  const enableCors = adapter.enableCors.bind(adapter);
  adapter.enableCors = (options) => {
    let end = 0;
    inTurn(() => void (end = stack.length));
    const result = enableCors(options);
    inTurn(() => void stack.unshift(...stack.splice(end)));
    return result;
  };
}

/** Nest catches what a route or its middleware throws, so a refusal is taken back to the chain from there. */
export const failRoute: Hooks['failRoute'] = (handler, error, call, proceed) => {
  const refusal = unclaimedRefusal(handler, error);
  if (!refusal) return proceed(error);
  const [request] = call.getArgs() as [IncomingMessage & { raw?: IncomingMessage }];
  const passage = passageOf(request.raw ?? request);
  if (!passage) return proceed(asHttpException(refusal));
  return passage.fail(error, (unanswered) => proceed(unanswered === error ? asHttpException(refusal) : unanswered));
};
