import type { IncomingMessage, ServerResponse } from 'node:http';
import type { FastifyReply } from 'fastify';
import { sameInEveryCopy } from '../../core/copies.js';
import { contextStorage } from '../../core/context.js';
import type { Exchange } from '../../web/request/exchange.js';
import { isRead } from '../../web/request/request-kind.js';
import { addCookiesInHead, isAboutTheBody } from '../../web/request/response/headers.js';
import type { Body } from '../shared/answer.js';
import type { Host } from '../shared/host.js';
import type { Client } from '../shared/client.js';
import { Passage } from '../shared/passage.js';
import { watchMethod } from '../shared/target.js';
import { FastifyClient } from './client.js';

export type Done = (error?: Error) => void;

export class FastifyPassage extends Passage {
  /** Fastify makes a second one for the access-denied page. */
  reply: FastifyReply;
  readonly #done: Done;

  constructor(host: Host, reply: FastifyReply, done: Done) {
    super(host, reply.request.raw as IncomingMessage, reply.raw as ServerResponse, done as (error: unknown) => void);
    this.reply = reply;
    this.#done = done;
    // Fastify hands the reply's cookies to writeHead, where they would replace those of filters and of `reply.raw`.
    addCookiesInHead(this.ctx.res);
  }

  get client(): Client {
    return new FastifyClient(this.reply.request);
  }

  protected proceed(exchange: Exchange): void {
    const { ctx, site } = this;
    const { url = '', method = '' } = ctx.req;
    if (!isRead(method) && site.routes.chains.length > 0) watchMethod(ctx);
    if (!url.includes(';') || !this.#endsPathAtSemicolon()) return this.#done();
    const asRouted = site.routes.resolveUrl(method, exchange.route.target.url.replace(/^([^?;]*);/, '$1?'), ctx);
    const pending = asRouted.enforce(exchange.authentication);
    if (!pending) return this.#done();
    pending.then(
      () => this.#done(),
      (error: unknown) => this.fail(error, this.#done as (error: unknown) => void),
    );
  }

  protected forward(): void {
    const { reply, ctx } = this;
    this.#dropBodyHeaders();
    // The first reply is left unanswered, and must not time out or answer later.
    reply.hijack();
    contextStorage.run(this.exchange?.context, () => reply.server.routing(ctx.req, ctx.res));
  }

  /** Through the reply, so that what other plugins add to it, such as CORS headers and cookies, goes out too. */
  protected async send(body: Body): Promise<void> {
    const { reply } = this;
    this.#dropBodyHeaders();
    if (reply.sent) return void this.ctx.res.end(body);
    leaveErrorHook(reply);
    try {
      await reply.send(body);
    } catch (error) {
      if ((error as { code?: unknown }).code !== 'FST_ERR_SEND_INSIDE_ONERR') throw error;
      this.ctx.res.end(body);
    }
  }

  /** Drops what a handler had prepared on the reply. The chain's own headers are on Node's response. */
  #dropBodyHeaders(): void {
    const { reply } = this;
    for (const name of Object.keys(reply.getHeaders()).filter(isAboutTheBody)) {
      const own = reply.raw.getHeader(name);
      reply.removeHeader(name);
      if (own !== undefined) reply.raw.setHeader(name, own);
    }
  }

  /** With this option, the router serves `/admin;x/y` as `/admin`. */
  #endsPathAtSemicolon(): boolean {
    const config = this.reply.server.initialConfig;
    const { routerOptions } = config as { routerOptions?: { useSemicolonDelimiter?: boolean } };
    return config.useSemicolonDelimiter === true || routerOptions?.useSemicolonDelimiter === true;
  }
}
sameInEveryCopy('FastifyPassage', FastifyPassage);

/**
 * Only an `onError` hook sees an error before every error handler, whichever plugin has set one. Fastify forbids it to
 * answer, since the handler would answer too; after ours, no handler runs.
 */
function leaveErrorHook(reply: FastifyReply): void {
  const mark = Object.getOwnPropertySymbols(reply).find((key) => key.description?.endsWith('.isRunningOnErrorHook'));
  if (mark !== undefined) Reflect.set(reply, mark, false);
}
