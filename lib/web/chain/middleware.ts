import type { Context, Middleware, Next } from 'koa';
import { contextStorage } from '../../core/context.js';
import { quote } from '../../core/logger.js';
import type { Runtime } from '../../core/runtime.js';
import { securityHeaders } from '../protection/security-headers.js';
import { translate } from '../refusal/translation.js';
import { installHelpers } from '../request/context-helpers.js';
import { attachExchange, Exchange, findExchange, type Site } from '../request/exchange.js';
import { ResponseOwner } from '../request/response/owner.js';
import { streamAs } from '../request/response/streams.js';
import { answer } from '../request/status.js';
import { RequestRejectedError } from '../routing/path/firewall.js';
import { publishing, REQUESTS } from './observing.js';
import { serveMounted } from './stack/mounts.js';
import { watchRewrites } from './stack/rewrites.js';
import { routerCheck } from './stack/routers.js';
import { promised, type Step } from './pipeline.js';

/** The one middleware: finds a request's chain, and runs it in a security context of its own. */
export function createSite(runtime: Runtime, routes: Site['routes'], trace: Step | undefined): Site {
  const warned = new Set<string>();
  const site: Site = {
    runtime,
    routes,
    middleware: portcullis satisfies Middleware,
    application: undefined,
    warnOnce(topic, message) {
      if (!warned.has(topic)) runtime.logger.warn(message);
      warned.add(topic);
    },
  };
  const defaultHeaders = securityHeaders({}, runtime.logger);
  const checkRouters = routerCheck(site);
  const prepared = new WeakSet<object>();

  /** A request that no chain takes still gets the default headers. */
  function ownResponse(ctx: Context): void {
    const addHeaders = (): void => defaultHeaders.add(ctx);
    ResponseOwner.join(ctx.res, { addHeaders, commit() {}, commitFailed: () => 500, isPrivate: () => false });
  }

  function refuse(ctx: Context, status: number, why: string): Promise<void> {
    runtime.logger.debug(`${ctx.method} ${quote(ctx.url.split('?', 1)[0]!)} was answered with ${status}: ${why}`);
    ownResponse(ctx);
    answer(ctx, status);
    return Promise.resolve();
  }

  function portcullis(ctx: Context, next: Next): Promise<unknown> {
    const outer = findExchange(ctx);
    if (outer && isForwardedThrough(site, outer)) return next();
    return REQUESTS.hasSubscribers
      ? publishing(ctx, next, (onward) => enter(ctx, onward, outer))
      : enter(ctx, next, outer);
  }

  function enter(ctx: Context, next: Next, outer: Exchange | undefined): Promise<unknown> {
    const isFirst = !prepared.has(ctx.app);
    if (isFirst) {
      installHelpers(ctx);
      watchRewrites(ctx);
      prepared.add(ctx.app);
      site.application ??= ctx.app;
    }
    if (isFirst || 'router' in ctx) checkRouters(ctx, isFirst);
    let route: Exchange['route'];
    try {
      route = routes.resolve(ctx);
    } catch (error) {
      if (error instanceof RequestRejectedError) return refuse(ctx, 400, error.message);
      ownResponse(ctx);
      return Promise.reject(error);
    }
    if (route.chain === undefined && !route.open) return refuse(ctx, 403, 'no chain matches it.');

    const exchange = new Exchange(ctx, next, site, route, outer);
    trace?.(exchange);
    if (outer) return serveMounted(exchange, outer, serve);
    attachExchange(ctx, exchange);
    return contextStorage.run(exchange.context, serve, exchange);
  }

  return site;
}

/** Whether the request is passing `site` a second time, to render the access-denied page. */
function isForwardedThrough(site: Site, exchange: Exchange): boolean {
  return exchange.course === 'forwarded' && exchange.within(site) !== undefined;
}

function serve(exchange: Exchange): Promise<unknown> {
  return promised(runChain, exchange).then(
    () => conclude(exchange),
    (error: unknown) => recover(exchange, error),
  );
}

function runChain(exchange: Exchange): unknown {
  return exchange.chain ? exchange.chain.run(exchange.ctx) : reachApplication(exchange);
}

export function reachApplication(exchange: Exchange): Promise<unknown> {
  return exchange.next();
}

/** The response's owner would save the session too. Saved here, a failure is one that earlier middleware can see. */
function conclude(exchange: Exchange): Promise<void> | undefined {
  const body: unknown = exchange.ctx.response.body;
  if (typeof body === 'object' && body !== null) streamAs(exchange.context, body, exchange.ctx.res);
  try {
    const saving = exchange.commit();
    return saving ? Promise.resolve(saving).catch((error: unknown) => answerFor(exchange, error)) : undefined;
  } catch (error) {
    return answerFor(exchange, error);
  }
}

async function recover(exchange: Exchange, error: unknown): Promise<void> {
  try {
    await answerFor(exchange, error);
  } finally {
    await conclude(exchange);
  }
}

async function answerFor(exchange: Exchange, error: unknown): Promise<void> {
  try {
    // The second try is for an entry point or handler that is itself refused, or finds its back end down.
    await translate(exchange, error).catch((second: unknown) => translate(exchange, second));
  } finally {
    exchange.response.keepCookies();
  }
}
