import type { Context } from 'koa';
import { isFromOtherSite, isRead } from '../request/request-kind.js';
import { Cookie } from './cookie.js';
import { isSessionCookie, keyOf } from './keys.js';
import { type CookieOptions, SESSION_COOKIE } from './options.js';

/** A session cookie that came with a request. */
export interface Presented {
  readonly slot: Cookie;
  readonly cookie: string;
  /** What the store knows it by. Undefined if it is none of ours. */
  readonly key: string | undefined;
}

/** The last `Cookie` header of a connection, and what was found in it. */
interface LastRead {
  readonly slots: CookieSlots;
  readonly header: string;
  readonly isSecure: boolean;
  readonly found: readonly Presented[];
}

const LAST_READ = Symbol('portcullis.lastCookies');

/**
 * The names that a session's cookie can have, most trusted first. A browser may hold a live session that one of its
 * requests does not show, because the request left before the login or because of SameSite. A session that such a
 * request starts goes under a lesser name, where it cannot replace the live one.
 */
export class CookieSlots {
  /** A login's. */
  readonly main: Cookie;
  readonly visitor: Cookie;
  /** For a request from another site, until the browser's next one shows that it has no other session. */
  readonly crossSite: Cookie;
  readonly #sameSite: CookieOptions['sameSite'];

  constructor(options: CookieOptions) {
    this.main = new Cookie(SESSION_COOKIE, options);
    this.visitor = new Cookie(SESSION_COOKIE, options, 'visitor.');
    this.crossSite = new Cookie(SESSION_COOKIE, options, 'cross-site.');
    this.#sameSite = options.sameSite;
  }

  /**
   * A connection mostly repeats its cookies, so it keeps the last that were read, with their hashes. Only those are
   * kept: the store is asked about the session every time.
   */
  presented(ctx: Context): readonly Presented[] {
    const { req } = ctx;
    const header = req.headers.cookie;
    if (header === undefined) return [];
    // Under HTTP/2 the socket is a stand-in for each stream. A request whose pipeline has failed has none.
    if (req.httpVersionMajor !== 1 || !req.socket) return this.#read(ctx);
    const socket = req.socket as { [LAST_READ]?: LastRead };
    const last = socket[LAST_READ];
    const isSecure = ctx.request.secure;
    if (last?.header === header && last.slots === this && last.isSecure === isSecure) return last.found;
    const found = this.#read(ctx);
    socket[LAST_READ] = { slots: this, header, isSecure, found };
    return found;
  }

  #read(ctx: Context): Presented[] {
    const found: Presented[] = [];
    for (const slot of [this.main, this.visitor, this.crossSite]) {
      for (const cookie of slot.readAll(ctx)) {
        found.push({ slot, cookie, key: isSessionCookie(cookie) ? keyOf(cookie) : undefined });
      }
    }
    return found;
  }

  /** Whether SameSite keeps the cookies from this request, if the browser has any. */
  areWithheld(ctx: Context): boolean {
    if (this.#sameSite === 'none' || !isFromOtherSite(ctx) || this.presented(ctx).length > 0) return false;
    const isLink = isRead(ctx.method) && (ctx.req.headers['sec-fetch-dest'] ?? 'document') === 'document';
    return this.#sameSite === 'strict' || !isLink;
  }
}
