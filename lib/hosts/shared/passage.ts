import type { IncomingMessage, ServerResponse } from 'node:http';
import type Koa from 'koa';
import type { Context } from 'koa';
import { contextStorage, currentAuthentication, SecurityContextHolder } from '../../core/context.js';
import { refusalIn, translate } from '../../web/refusal/translation.js';
import { type Exchange, findExchange, type Site } from '../../web/request/exchange.js';
import { type Party, ResponseOwner } from '../../web/request/response/owner.js';
import { type Body, bodyOf, refuseIfRefusal, sendStatus } from './answer.js';
import { keepCaller } from './caller.js';
import type { Client } from './client.js';
import { isPlainTarget } from './target.js';

/** Hands an error to the framework's own handling. */
export type PassOn = (error: unknown) => void;

/** Settles the `next()` that the chain is waiting on. */
interface Waiting {
  resolve(): void;
  reject(error: unknown): void;
}

const PASSAGE = Symbol.for('portcullis.passage');

type Carrier = { [PASSAGE]?: Passage };

/** The newest passage of a request, by its Koa context or by Node's own request. */
export function passageOf(carrier: Context | IncomingMessage): Passage | undefined {
  return (carrier as Carrier)[PASSAGE];
}

/** Gives an error to the request's chain. One that arose before the chain was reached has no passage. */
export function failIn(passage: Passage | undefined, res: ServerResponse, error: unknown, passOn: PassOn): void {
  if (passage) passage.fail(error, passOn);
  else if (!refuseIfRefusal(res, error)) passOn(error);
}

/**
 * One request's way through the chain, into another framework and back. To the chain, the framework is Koa's `next()`:
 * a promise that the application's error rejects, and that the start of its answer resolves.
 */
export abstract class Passage implements Party {
  readonly site: Site;
  readonly ctx: Context;
  /** The same request's passage through another security, which it met first. */
  readonly outer: Passage | undefined;
  abstract readonly client: Client;
  #waiting: Waiting | undefined = undefined;
  #passOn: PassOn;
  /** Settles when the chain has returned. */
  #returned: Promise<void> | undefined = undefined;
  /** Who is to answer: the chain, the application, or the application once the chain has seen its answer. */
  #turn: 'chain' | 'application' | 'held' = 'chain';
  /** The response's status before the chain's turn. */
  #status: number;
  /** The context's body before the application's turn. */
  #body: unknown = undefined;
  #hasEntered = false;
  /** The chain has given the framework an answer of its own. */
  #hasAnswered = false;

  constructor(host: { site: Site; koa: Koa }, req: IncomingMessage, res: ServerResponse, passOn: PassOn) {
    this.site = host.site;
    this.ctx = host.koa.createContext(req, res) as Context;
    this.outer = passageOf(req);
    this.#passOn = passOn;
    this.#status = res.statusCode;
    (req as Carrier)[PASSAGE] = (this.ctx as Carrier)[PASSAGE] = this;
  }

  /** Lets the framework go on with the request, which the rules have granted. */
  protected abstract proceed(exchange: Exchange): void;

  /** Has the framework route the request afresh, as it now points at the access-denied page. */
  protected abstract forward(): void;

  /** Sends the chain's own answer. Its status and headers are on Node's response. */
  protected abstract send(body: Body): void | PromiseLike<void>;

  get exchange(): Exchange | undefined {
    return findExchange(this.ctx);
  }

  /** Whether the request has passed `site` already, on its way here. */
  hasPassed(site: Site): boolean {
    return this.site === site || this.outer?.hasPassed(site) === true;
  }

  start(): void {
    const { ctx, site } = this;
    if (!isPlainTarget(ctx)) return sendStatus(ctx.res, 400);
    // As in Koa, for a filter that neither answers nor passes the request on.
    ctx.res.statusCode = 404;
    const running = site.middleware(ctx, () => this.handOver()) as Promise<unknown>;
    this.#returned = running.then(
      () => this.#conclude(),
      (error: unknown) => this.#concludeWith(error),
    );
  }

  /** The chain's `next()`. */
  handOver(): Promise<void> {
    const { ctx } = this;
    const { res } = ctx;
    const exchange = this.exchange!;
    const isForward = exchange.course === 'forwarded';
    if (this.#hasEntered && !isForward) return Promise.reject(new Error('A filter called next() more than once.'));
    if (res.statusCode === 404) res.statusCode = this.#status;
    if (ctx.req.httpVersionMajor < 2) res.statusMessage = '';
    if (!this.#hasEntered) keepCaller(ctx.req, res, exchange.context);
    this.#hasEntered = true;
    this.#turn = 'application';
    this.#body = ctx.response.body;
    ctx.respond = false;
    // Nothing of ours has work to do after the application, so most requests never wait for its answer.
    const { filters, logins } = exchange.chain?.options ?? {};
    if (isForward || filters?.length || logins?.length) {
      ResponseOwner.join(res, this);
      res.once('close', () => this.#take()?.resolve());
    }
    return new Promise((resolve, reject) => {
      this.#waiting = { resolve, reject };
      try {
        if (isForward) this.forward();
        else this.proceed(exchange);
      } catch (error) {
        this.fail(error, this.#passOn);
      }
    });
  }

  /** Gives the chain an error of the application's. `passOn` gets it back unless the chain answers it. */
  fail(error: unknown, passOn: PassOn): void {
    const waiting = this.#take();
    if (waiting === undefined) return this.#failLate(error, passOn);
    this.#takeTurn(passOn);
    waiting.reject(error);
  }

  /** The chain has returned, so this comes from the application's error handling, or from a hook on our answer. */
  #failLate(error: unknown, passOn: PassOn): void {
    const { exchange } = this;
    const { res } = this.ctx;
    if (refusalIn(error) === undefined || res.headersSent) return passOn(error);
    // What has refused one answer of the chain's would refuse the next.
    if (this.#hasAnswered || exchange === undefined) return void refuseIfRefusal(res, error);
    this.#takeTurn(passOn);
    this.#returned = contextStorage.run(exchange.context, translate, exchange, error).then(
      () => this.#conclude(),
      (thrown: unknown) => this.#concludeWith(thrown),
    );
  }

  #takeTurn(passOn: PassOn): void {
    const { res } = this.ctx;
    // With no chain, the caller is whoever the application named by `runAs`, and stays so in its error handlers.
    const isOwnCaller = this.exchange?.chain === undefined && currentAuthentication() !== undefined;
    this.#passOn = isOwnCaller ? SecurityContextHolder.bind(passOn) : passOn;
    this.#turn = 'chain';
    this.#status = res.statusCode;
    if (!res.headersSent) res.statusCode = 404;
  }

  /** Gives the turn back to the chain, as the application has no answer. */
  protected giveUp(): void {
    this.#turn = 'chain';
    this.#take()?.resolve();
  }

  /** Sends what stands in the context. */
  async answer(): Promise<void> {
    this.#hasAnswered = true;
    const body = await bodyOf(this.ctx);
    await contextStorage.run(this.exchange?.context, () => this.send(body));
  }

  /** The application has begun to answer. That is held until the filters have seen it. */
  commit(): Promise<void> | undefined {
    const waiting = this.#take();
    if (waiting === undefined) return undefined;
    this.#turn = 'held';
    waiting.resolve();
    // An application that answers at once does so before `start` has the promise.
    return Promise.resolve().then(() => this.#returned);
  }

  commitFailed(error: unknown): number {
    return this.exchange!.commitFailed(error);
  }

  addHeaders(): void {}

  isPrivate(): boolean {
    return false;
  }

  #take(): Waiting | undefined {
    const waiting = this.#waiting;
    this.#waiting = undefined;
    return waiting;
  }

  async #conclude(): Promise<void> {
    const { ctx } = this;
    this.#waiting = undefined;
    if (this.#turn === 'application') return;
    if (this.#turn === 'held') {
      const isReplaced = ctx.respond !== false || ctx.body !== this.#body;
      if (!isReplaced) return;
      ctx.remove('Content-Encoding');
      ctx.remove('ETag');
      return ResponseOwner.of(ctx.res).replace(await bodyOf(ctx));
    }
    if (ctx.res.headersSent || (ctx.respond === false && !this.#hasEntered)) return;
    await this.answer().catch((error: unknown) => this.#concludeWith(error));
  }

  #concludeWith(thrown: unknown): void {
    const { res } = this.ctx;
    this.#waiting = undefined;
    // The response's owner withdraws what it holds.
    if (this.#turn === 'held') throw thrown;
    if (refuseIfRefusal(res, thrown)) return;
    // To a framework, `undefined` and 'route' are no errors: they would let the request go on.
    const isObject = typeof thrown === 'object' && thrown !== null;
    const error = isObject ? thrown : new Error('What was thrown is not an error.', { cause: thrown });
    if (res.statusCode === 404 && !res.headersSent) res.statusCode = this.#status;
    contextStorage.run(this.exchange?.context, this.#passOn, error);
  }
}
