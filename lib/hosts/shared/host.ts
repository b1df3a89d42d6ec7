import Koa, { type Context } from 'koa';
import { assemblyOf } from '../../config/assemblies.js';
import { beanSourceOf } from '../../config/bean-source.js';
import { addHostRoutes, type HostRoute } from '../../config/host-routes.js';
import type { Awaitable } from '../../core/awaitable.js';
import type { Security } from '../../config/security.js';
import { ConfigurationError } from '../../core/errors.js';
import type { Site } from '../../web/request/exchange.js';
import { ResponseOwner } from '../../web/request/response/owner.js';
import { adviseOnProxy, type Client } from './client.js';
import { passageOf } from './passage.js';

/**
 * A security's chains, for a framework other than Koa. Filters, entry points and handlers take a Koa context on every
 * framework, so a private Koa application makes one for each request. It listens on no port.
 */
export interface Host {
  readonly site: Site;
  readonly koa: Koa;
  /** A framework such as Nest stands on top. It lists its own routes, and brings their errors to the chain. */
  readonly isInFramework: boolean;
  /** Lets the audit see an application's routes. */
  listRoutes(list: () => Awaitable<readonly HostRoute[]>): void;
}

/** `location` names the caller in an error. */
export function hostOf(security: Security, location: string): Host {
  const assembly = assemblyOf(security);
  if (assembly === undefined) {
    const message = 'it needs the result of `await createSecurity(options)`.';
    throw new ConfigurationError([{ code: 'invalid-option', message, location }]);
  }
  const { site } = assembly.web;
  // The framework says who the client is. These settings count only for a WebSocket handshake, which bypasses it.
  const koa = new Koa({ proxy: true, maxIpsCount: 1 });
  // The access-denied page is reached by running what follows the middleware once more.
  koa.use(site.middleware).use((ctx) => passageOf(ctx)!.handOver());
  askFramework(
    koa,
    'ip',
    ({ ip }) => ip ?? '',
    ({ socket, headers }) => (headers['x-forwarded-for'] ? 'unknown' : socket.remoteAddress),
  );
  askFramework(koa, 'ips', ({ ips }) => ips ?? []);
  askFramework(koa, 'host', ({ host }) => host ?? '');
  askFramework(koa, 'protocol', ({ protocol }) => protocol ?? '');
  // While the application's answer is held for a filter, Node's flag says that it has left.
  Object.defineProperty(koa.response, 'headerSent', {
    get(this: Koa.Response) {
      const owner = ResponseOwner.of(this.res) as ResponseOwner | undefined;
      return owner ? !owner.takesCookies : this.res.headersSent;
    },
  });
  Object.assign(koa, { adviseOnProxy: (ctx: Context) => adviseOnProxy(ctx, passageOf(ctx)?.client) });
  const isInFramework = beanSourceOf(assembly.options)?.routes !== undefined;
  return { site, koa, isInFramework, listRoutes: (list) => isInFramework || addHostRoutes(security, list) };
}

/** Has the framework's own setting decide which proxies are believed. */
function askFramework(
  koa: Koa,
  name: 'ip' | 'ips' | 'host' | 'protocol',
  read: (client: Client) => unknown,
  otherwise?: (request: Koa.Request) => unknown,
): void {
  const koasOwn = Object.getPrototypeOf(koa.request) as object;
  Object.defineProperty(koa.request, name, {
    configurable: true,
    get(this: Koa.Request): unknown {
      const client: Client | undefined = passageOf(this.ctx as Context)?.client;
      if (client) return read(client);
      return otherwise ? otherwise(this) : Reflect.get(koasOwn, name, this);
    },
  });
}
