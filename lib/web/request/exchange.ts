import type { IncomingMessage } from 'node:http';
import type { Context, Middleware, Next } from 'koa';
import type { AuthenticationManager, Credentials, PasswordCredentials } from '../../authentication/types.js';
import type { Authentication, Principal } from '../../core/authentication.js';
import { abandon, type Awaitable, isThenable } from '../../core/awaitable.js';
import type { SecurityContext } from '../../core/context.js';
import { ServiceUnavailableError } from '../../core/errors.js';
import { describeError } from '../../core/logger.js';
import type { Runtime } from '../../core/runtime.js';
import type { Chain } from '../chain/chain.js';
import type { Routes } from '../routing/resolver.js';
import type { Route } from '../routing/route.js';
import type { RequestSession } from '../session/request-session.js';
import { moment } from '../session/users/revocations.js';
import { isLocalUrl } from './local-url.js';
import type { FixedHeaders } from './response/fixed-headers.js';
import { type Party, ResponseOwner } from './response/owner.js';

/** What all requests of one `createSecurity` share. */
export interface Site {
  readonly runtime: Runtime;
  readonly routes: Routes<Chain | undefined>;
  readonly middleware: Middleware;
  /** The application that sent the first request. A handshake, which comes without one, borrows its settings. */
  application: Context['app'] | undefined;
  /** Logs a mistake in the application's stack, the first time that a request shows it. */
  warnOnce(topic: string, message: string): void;
}

/** The credentials that a request last had checked, and whom they proved. */
interface Proof {
  readonly credentials: Credentials | PasswordCredentials;
  readonly manager: AuthenticationManager;
  readonly user: Authentication;
}

/** One request on its way through a chain. */
export class Exchange implements Party {
  readonly ctx: Context;
  /** The application, below the last filter. */
  readonly next: Next;
  readonly runtime: Runtime;
  readonly site: Site;
  readonly route: Route<Chain | undefined>;
  /** Undefined under `security: 'none'`, and where no chain matches. */
  readonly chain: Chain | undefined;
  readonly context: SecurityContext;
  /** The target and method that `route` was chosen for. */
  readonly url: string;
  readonly method: string;
  readonly response: ResponseOwner;
  /** The same request in the security of the application that this one is mounted in. */
  readonly outer: Exchange | undefined;
  readonly arrivedAt: number = moment();
  session: RequestSession | undefined = undefined;
  /** The route that the rules judged, once they have. It differs from `route` where a filter rewrote the request. */
  judged: Route<Chain | undefined> | undefined = undefined;
  /** Where the request is: as the rules saw it, at a rewritten path, on the access-denied page, or out of our mount. */
  course: 'straight' | 'rewritten' | 'forwarded' | 'left' = 'straight';
  /** Who would be logged in, but for a second factor. */
  awaiting: Authentication | undefined = undefined;
  proof: Proof | undefined = undefined;
  signal: AbortSignal | undefined = undefined;
  /** What logged the user in for this request alone. */
  mechanism: string | undefined = undefined;
  /** In place of the chain's, while a login filter that has its own runs. */
  manager: AuthenticationManager | undefined = undefined;
  /** The failure that was last published, which must not be published again on its way up. */
  reported: unknown = undefined;
  /** What a token repository holds for this visitor. */
  csrfToken: string | undefined = undefined;
  #pending: Promise<unknown> | undefined = undefined;
  #cannotSave = false;

  constructor(ctx: Context, next: Next, site: Site, route: Route<Chain | undefined>, outer: Exchange | undefined) {
    this.ctx = ctx;
    this.next = next;
    this.runtime = site.runtime;
    this.site = site;
    this.route = route;
    this.chain = route.chain;
    this.context = { authentication: undefined, owner: site.runtime };
    this.url = ctx.req.url ?? '';
    this.method = ctx.req.method ?? '';
    this.outer = outer;
    this.response = ResponseOwner.join(ctx.res, this);
  }

  get authentication(): Authentication | undefined {
    return this.context.authentication;
  }

  /** The authentication, unless it is the anonymous one. */
  get loggedIn(): Authentication | undefined {
    const { authentication } = this.context;
    return authentication?.level === 'anonymous' ? undefined : authentication;
  }

  /** The whole milliseconds since the request arrived. */
  get age(): number {
    return Math.max(0, Date.now() - Math.floor(this.arrivedAt));
  }

  /** This request's exchange with `site`: this one, or an outer one. */
  within(site: Site): Exchange | undefined {
    return this.site === site ? this : this.outer?.within(site);
  }

  become(authentication: Authentication | undefined): void {
    this.context.authentication = authentication;
    (this.ctx.state as { user?: Principal | string }).user = this.loggedIn?.principal;
  }

  /** Puts `basePath` and the mount point before a local URL. */
  localUrl(url: string): string {
    return url.startsWith('/') ? this.route.target.base + url : url;
  }

  /** The URL as the browser has it, before any proxy, mount or rewrite. */
  get askedUrl(): string {
    const { originalUrl } = this.ctx;
    const { basePath } = this.site.routes;
    const isPlain = isLocalUrl(originalUrl) && /^[!-~]*$/.test(originalUrl);
    return isPlain ? basePath + originalUrl : this.localUrl(this.route.target.url);
  }

  redirect(url: string): void {
    this.ctx.status = 302;
    this.ctx.redirect(this.localUrl(url));
  }

  /** Holds the response until `work` is done, for callers that cannot wait themselves. */
  defer(work: unknown): void {
    if (!isThenable(work)) return;
    this.#pending = Promise.all([this.#pending, work]);
    abandon(this.#pending);
  }

  /** What has been deferred so far. */
  get deferred(): Promise<unknown> | undefined {
    return this.#pending;
  }

  /** Saves what the request changed, after any save that is under way. One failure ends the attempts. */
  commit(): Awaitable<void> {
    if (this.#cannotSave) return;
    let saving: Awaitable<void>;
    try {
      saving = this.#pending ? this.#saveAfter(this.#pending) : this.session?.commit();
    } catch (error) {
      this.#cannotSave = true;
      throw error;
    }
    return saving && this.#track(saving);
  }

  async #saveAfter(pending: Promise<unknown>): Promise<void> {
    await pending;
    await this.session?.commit();
  }

  #track(saving: PromiseLike<void>): Promise<void> {
    const tracked: Promise<void> = Promise.resolve(saving).then(
      () => {
        if (this.#pending === tracked) this.#pending = undefined;
      },
      (error: unknown) => {
        this.#cannotSave = true;
        throw error;
      },
    );
    return (this.#pending = tracked);
  }

  commitFailed(error: unknown): number {
    this.runtime.logger.error(`A response was withdrawn, as it could not be completed. ${describeError(error)}`);
    return error instanceof ServiceUnavailableError ? 503 : 500;
  }

  addHeaders(): void {
    this.chain?.headers?.add(this.ctx);
  }

  fixedHeaders(): FixedHeaders | undefined {
    return this.chain?.headers?.fixed(this.ctx);
  }

  /** What the rules protect is private. So is what a known caller gets at an open URL, unless it is marked `public`. */
  isPrivate(saysPublic: boolean): boolean {
    const { chain, loggedIn } = this;
    const route = this.judged ?? this.route;
    if (chain === undefined) return false;
    if (!saysPublic && (loggedIn !== undefined || this.session?.isConsulted)) return true;
    return route.dependsOnRequest || (loggedIn !== undefined && route.allows(chain.anonymous) !== true);
  }
}

const EXCHANGE = Symbol.for('portcullis.exchange');

type Carrier = { [EXCHANGE]?: Exchange };

export function attachExchange(ctx: Context, exchange: Exchange): void {
  (ctx as Carrier)[EXCHANGE] = exchange;
}

/** The innermost exchange that the request has entered and not yet returned from. */
export function innermostExchange(ctx: Context): Exchange | undefined {
  return (ctx as Carrier)[EXCHANGE];
}

export function findExchange(ctx: Context): Exchange | undefined {
  let exchange = innermostExchange(ctx);
  while (exchange?.course === 'left') exchange = exchange.outer;
  return exchange;
}

export function exchangeOf(ctx: Context): Exchange {
  const exchange = findExchange(ctx);
  if (exchange) return exchange;
  throw new Error('This request has not passed security.middleware(). Add it to the application before this code.');
}

export function chainOf({ chain, route }: Exchange): Chain {
  if (chain) return chain;
  throw new Error(
    `Nobody can log in or out at ${JSON.stringify(route.target.path)}, as no secured chain serves it. Give the path a rule in a chain without security: 'none'.`,
  );
}

// Only code in this process can put a symbol on a request; nothing that a client sends does.
const TEST_USER = Symbol.for('portcullis.testUser');

type Marked = IncomingMessage & { [TEST_USER]?: Authentication | undefined };

export function setTestUser(request: Marked, user: Authentication | undefined): void {
  request[TEST_USER] = user;
}

/** Whether `portcullis/testing` sent the request, as a user or as a visitor. */
export function isTestRequest(request: Marked): boolean {
  return TEST_USER in request;
}

export function testUserOf(request: Marked): Authentication | undefined {
  return request[TEST_USER];
}
