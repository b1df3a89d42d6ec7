import { type OutgoingHttpHeader, ServerResponse, STATUS_CODES } from 'node:http';
import type { Http2ServerResponse } from 'node:http2';
import { type Awaitable, isThenable } from '../../../core/awaitable.js';
import type { FixedHeaders } from './fixed-headers.js';
import { cookiesOf, dropBodyHeaders, keepFromSharedCaches, takeHeaders } from './headers.js';
import { HeldOutput, type Output, resultOfUnsent } from './held-output.js';

/** What a chain has to do with a response. A mounted application's chain is a second party to the same one. */
export interface Party {
  /** Saves what the request changed. Gives a promise only if that has to wait. */
  commit(): Awaitable<void>;
  /** Reports a save that failed under the application's own answer, and gives the status to send in its place. */
  commitFailed(error: unknown): number;
  /** Runs last: after the application, and after an error handler has dropped every header. */
  addHeaders(): void;
  /** The same headers, where they were known at start-up. */
  fixedHeaders?(): FixedHeaders | undefined;
  /** Whether the answer is for this caller alone. `saysPublic` if the application offers it to shared caches by name. */
  isPrivate(saysPublic: boolean): boolean;
}

type Method = (this: Owned, ...args: unknown[]) => unknown;

const NODES_WRITE_HEAD: unknown = Reflect.get(ServerResponse.prototype, 'writeHead');

const OWNER = Symbol.for('portcullis.response');

type Owned = Omit<ServerResponse, Output> & Record<Output, Method> & { [OWNER]?: ResponseOwner };

// One set of functions for all responses: closures for each would make Node's own calls of them slower.
const hook = (output: Output): Method =>
  function (...args) {
    return this[OWNER]!.send(output, args);
  };
const [writeHead, flushHeaders, write, end] = [hook('writeHead'), hook('flushHeaders'), hook('write'), hook('end')];

/**
 * The one owner of a response's headers, cookies and session commit. It stands on Node's own response, under any
 * framework, so it sees every way of answering. No byte leaves before the session is saved.
 */
export class ResponseOwner {
  readonly #res: ServerResponse;
  readonly #native: Readonly<Record<Output, Method>>;
  #parties: readonly Party[];
  /** Our `Set-Cookie` lines, by the cookie that each one sets. */
  #cookies: Map<string, string> | undefined = undefined;
  #cookiesBeforeError: OutgoingHttpHeader | undefined = undefined;
  #held: HeldOutput | undefined = undefined;
  /** From `begun` on, Node calls `writeHead` by itself and cannot wait. Once `failed`, we have answered. */
  #state: 'new' | 'begun' | 'failed' = 'new';

  private constructor(res: Owned, party: Party) {
    this.#res = res as unknown as ServerResponse;
    this.#native = { writeHead: res.writeHead, flushHeaders: res.flushHeaders, write: res.write, end: res.end };
    this.#parties = [party];
    res[OWNER] = this;
    res.writeHead = writeHead;
    res.flushHeaders = flushHeaders;
    res.write = write;
    res.end = end;
  }

  /** Makes `party` one of those that have a say in the response. The newest goes first. */
  static join(response: ServerResponse | Http2ServerResponse, party: Party): ResponseOwner {
    const res = response as unknown as Owned;
    const owner = res[OWNER];
    if (owner === undefined) return new ResponseOwner(res, party);
    owner.#parties = [party, ...owner.#parties];
    return owner;
  }

  /** The owner of a response that has passed the middleware. */
  static of(res: ServerResponse | Http2ServerResponse): ResponseOwner {
    return (res as unknown as Owned)[OWNER]!;
  }

  /** Whether a cookie can still go out. While output is held, `res.headersSent` already says that it cannot. */
  get takesCookies(): boolean {
    return this.#held ? !this.#held.headersWereSent : !this.#res.headersSent;
  }

  /**
   * Sets a cookie that must reach this browser and no other, in place of our earlier line with the same `id`.
   * A lost session cookie is a logout, and a lost remember-me token looks like theft.
   */
  setCookie(id: string, line: string): void {
    if (!this.takesCookies) return;
    const earlier = this.#cookies?.get(id);
    (this.#cookies ??= new Map()).set(id, line);
    this.#res.setHeader('Set-Cookie', [...cookiesOf(this.#res).filter((other) => other !== earlier), line]);
  }

  /** Has the application's cookies outlast an error handler that drops every header, as Koa's does. */
  keepCookies(): void {
    this.#cookiesBeforeError = this.#res.getHeader('set-cookie') ?? this.#cookiesBeforeError;
  }

  /** Drops the output that is held and all that follows it, and sends `body` in its place. */
  replace(body: string | Buffer | undefined): void {
    this.#held?.release();
    this.#held = undefined;
    this.#state = 'begun';
    this.#pass('end', [body]);
    this.#state = 'failed';
  }

  /** Every call that can put bytes on the wire comes through here. */
  send(output: Output, args: unknown[]): unknown {
    if (this.#held) return this.#held.add(output, args);
    if (this.#state === 'failed') return resultOfUnsent(this.#res, output, args);
    if (this.#state === 'new' || output === 'end') {
      for (const party of this.#parties) {
        if (!this.#commit(party)) return this.send(output, args);
      }
      this.#state = 'begun';
    }
    return this.#pass(output, args);
  }

  /** Gives false if the output has to be held, or dropped. */
  #commit(party: Party): boolean {
    try {
      const saving = party.commit();
      if (!isThenable(saving)) return true;
      void this.#hold(saving, party);
    } catch (error) {
      this.#fail(party.commitFailed(error));
    }
    return false;
  }

  async #hold(saving: PromiseLike<void>, party: Party): Promise<void> {
    const held = (this.#held = new HeldOutput(this.#res));
    let status: number | undefined;
    try {
      await saving;
    } catch (error) {
      status = party.commitFailed(error);
    }
    this.#held = undefined;
    held.release();
    try {
      if (status !== undefined) this.#fail(status);
      held.replay((output, args) => this.send(output, args));
    } catch (error) {
      // Node refused one of the calls, and the code that made it has gone on.
      party.commitFailed(error);
      this.#res.destroy();
    }
  }

  /** A response must not claim success when its session could not be saved. */
  #fail(status: number): void {
    const res = this.#res;
    if (res.headersSent) res.destroy();
    else {
      this.#state = 'begun';
      dropBodyHeaders(res);
      res.setHeader('Content-Type', 'text/plain; charset=utf-8');
      if (res.req.httpVersionMajor < 2) res.statusMessage = STATUS_CODES[status]!;
      res.statusCode = status;
      this.#pass('end', [STATUS_CODES[status]]);
    }
    this.#state = 'failed';
  }

  #pass(output: Output, args: unknown[]): unknown {
    const res = this.#res;
    if (output !== 'writeHead' || res.headersSent) return this.#native[output].apply(res as unknown as Owned, args);
    return this.#native.writeHead.apply(res as unknown as Owned, this.#shortHead(args) ?? this.#head(args));
  }

  /** Finishes the headers, and gives the arguments for Node's `writeHead`. */
  #head(args: unknown[]): unknown[] {
    const statusLine = args.length > 1 ? takeHeaders(this.#res, args) : args;
    this.#res.statusCode = args[0] as number;
    this.#finishHeaders();
    return statusLine;
  }

  /** The same, where there is no more to do than to add one chain's fixed headers. */
  #shortHead(args: unknown[]): unknown[] | undefined {
    const hasCookies = this.#cookies !== undefined || this.#cookiesBeforeError !== undefined;
    if (hasCookies || this.#parties.length > 1 || args.length > 2 || args[0] === 304) return undefined;
    const fixed = this.#parties[0]!.fixedHeaders?.();
    if (args.length === 1) return fixed?.addTo(this.#res) ? args : undefined;
    // Middleware that wraps `writeHead` may not know a flat list.
    if (this.#native.writeHead !== NODES_WRITE_HEAD) return undefined;
    const headers = fixed?.listWith(args[1], this.#res);
    return headers && [args[0], headers];
  }

  #finishHeaders(): void {
    const res = this.#res;
    if (this.#cookiesBeforeError !== undefined && !res.hasHeader('set-cookie')) {
      res.setHeader('Set-Cookie', this.#cookiesBeforeError);
    }
    for (const party of this.#parties) party.addHeaders();
    if (this.#cookies) {
      const present = cookiesOf(res);
      const lost = [...this.#cookies.values()].filter((line) => !present.includes(line));
      if (lost.length > 0) res.setHeader('Set-Cookie', [...lost, ...present]);
    }
    keepFromSharedCaches(res, this);
  }

  /** A cache that kept our cookie would hand the session to every later visitor. */
  isPrivate(saysPublic: boolean): boolean {
    return this.#cookies !== undefined || this.#parties.some((party) => party.isPrivate(saysPublic));
  }
}
