import type { IncomingMessage, ServerResponse } from 'node:http';
import { sameInEveryCopy } from '../../core/copies.js';
import { contextStorage, type SecurityContext } from '../../core/context.js';
import { judgedRoute, warnOfRewrite } from '../../web/chain/stack/rewrites.js';
import type { Exchange } from '../../web/request/exchange.js';
import { type Body, sendStatus } from '../shared/answer.js';
import type { Host } from '../shared/host.js';
import type { Client } from '../shared/client.js';
import { Passage, passageOf } from '../shared/passage.js';
import { pathOf, watchMethod, withPrefix } from '../shared/target.js';
import { ExpressClient } from './client.js';
import { type Application, type Next, type Request, type Router, routerOf } from './types.js';

/** Where the middleware stands in an application. */
export interface Place {
  readonly app: Application;
  /** Its index in the application's own stack, or -1 where it is under a path or inside a router. */
  readonly index: number;
}

// A mount path can have parameters, and goes into redirects.
const PLAIN_MOUNT = /^(?:\/[\w~%@.-]+)*$/;

export class ExpressPassage extends Passage {
  readonly #req: Request;
  readonly #next: Next;
  readonly #place: Place;
  /** Where the application is mounted. Rules do not include it. */
  readonly #mount: string;
  /** The URL as Express gave it, and as the rules read it. They differ where the middleware is under a path. */
  readonly #given: string;
  readonly #whole: string;

  constructor(host: Host, req: Request, res: ServerResponse, next: Next, place: Place) {
    super(host, req, res, (error) => {
      this.#restoreUrl();
      next(error);
    });
    this.#req = req;
    this.#next = next;
    this.#place = place;
    this.#mount = place.index < 0 ? mountIn(req.baseUrl, place.app) : req.baseUrl;
    this.#given = req.url;
    this.#whole = withPrefix(req.baseUrl.slice(this.#mount.length), req.url);
  }

  get client(): Client {
    return new ExpressClient(this.#req);
  }

  /** False once a mounted application has passed the request on to the one around it. */
  get isInside(): boolean {
    let app: Application | undefined = this.#req.app;
    while (app !== undefined && app !== this.#place.app) app = app.parent;
    return app !== undefined || this.outer === undefined;
  }

  override start(): void {
    const { ctx } = this;
    if (!PLAIN_MOUNT.test(this.#mount)) return sendStatus(ctx.res, 400);
    ctx.originalUrl = ctx.request.originalUrl = this.#req.originalUrl;
    if (this.#mount !== '') ctx.mountPath = this.#mount;
    this.#req.url = this.#whole;
    super.start();
  }

  protected proceed(exchange: Exchange): void {
    this.#restoreUrl();
    if (this.site.routes.chains.length > 0) {
      watchMethod(this.ctx);
      const judged = this.#path;
      this.ctx.res.on('finish', () => this.#checkRewrite(exchange, judged));
    }
    if (this.outer) contextStorage.run(movingContext(this.#req, exchange), this.#next);
    else this.#next();
  }

  protected forward(): void {
    const req = this.#req;
    const { app, index } = this.#place;
    const router = routerOf(app)!;
    // Never `next`, which leads to the very handler that was refused. What follows the middleware runs afresh.
    const rest = Object.create(router, { stack: { value: router.stack.slice(index + 1) } }) as Router;
    Object.assign(req, { baseUrl: this.#mount, originalUrl: this.ctx.originalUrl });
    rest.handle(req, this.ctx.res, (error) => (error ? this.fail(error, this.#next) : this.giveUp()));
  }

  protected send(body: Body): void {
    this.ctx.res.end(body);
  }

  /** The path within the application, whichever router has the request. */
  get #path(): string {
    // Express takes `baseUrl` away from a request that leaves its outermost router.
    const { baseUrl = '', url } = this.#req as { baseUrl?: string; url: string };
    return (baseUrl + pathOf(url)).slice(this.#mount.length).replace(/(?<!^)\/$/, '');
  }

  /** Routers change `req.url` all the time, so a rewrite shows only in where the request has ended up. */
  #checkRewrite(exchange: Exchange, judged: string): void {
    const path = this.#path;
    const hasLeft = !(this.#req.baseUrl ?? '').startsWith(this.#mount);
    if (path === judged || hasLeft || exchange.course !== 'straight' || !judgedRoute(exchange)) return;
    try {
      if (this.site.routes.resolveUrl(this.ctx.method, path || '/', this.ctx).allows(exchange.authentication) === true)
        return;
    } catch {
      // A path that the firewall refuses is worth the same warning.
    }
    warnOfRewrite(exchange, path);
  }

  #restoreUrl(): void {
    if (this.#req.url === this.#whole) this.#req.url = this.#given;
  }
}
sameInEveryCopy('ExpressPassage', ExpressPassage);

/** The passage of the application that has the request at this moment. */
export function currentPassage(req: IncomingMessage): Passage | undefined {
  let passage = passageOf(req);
  while (passage instanceof ExpressPassage && !passage.isInside) passage = passage.outer;
  return passage;
}

/** Two applications that each have a security see only their own user, also when the inner one passes a request on. */
function movingContext(req: Request, exchange: Exchange): SecurityContext {
  const current = (): SecurityContext => (currentPassage(req)?.exchange ?? exchange).context;
  return {
    get authentication() {
      return current().authentication;
    },
    get owner() {
      return current().owner;
    },
  };
}

/** The part of `baseUrl` that leads to the application, and not to a router inside it. */
function mountIn(baseUrl: string, app: Application): string {
  const depth = app.path().split('/').filter(Boolean).length;
  return baseUrl.split('/', depth + 1).join('/');
}
