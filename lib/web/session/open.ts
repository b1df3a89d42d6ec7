import type { Context } from 'koa';
import type { Authentication } from '../../core/authentication.js';
import { type Awaitable, isThenable } from '../../core/awaitable.js';
import { scopeOf, underBasePath } from './cookie.js';
import { ABSOLUTE_TIMEOUT_SECONDS, SESSION_COOKIE, type SessionOptions } from './options.js';
import { authenticationIn, FIELD, FORMAT } from './record.js';
import { RequestSession } from './request-session.js';
import { CookieSlots, type Presented } from './slots.js';
import type { SessionRecordStore, SessionValues } from './store.js';
import { isDue, type Refresher } from './users/refresh.js';
import { type Handle, type SessionSettings, SessionWriter } from './writer.js';

/** Finds a request's session. Synchronous where the store is. */
export type OpenSession = (ctx: Context) => Awaitable<RequestSession>;

export function sessionSettings(options: SessionOptions, store: SessionRecordStore, basePath: string): SessionSettings {
  const { policy = 'ifRequired', fixation = 'migrateSession', maxSessions, whenExceeded = 'expireOldest' } = options;
  const { refreshUserSeconds } = options;
  return {
    store,
    policy,
    fixation,
    slots: new CookieSlots(underBasePath(basePath, options.cookie)),
    scope: scopeOf(SESSION_COOKIE, options.cookie),
    idleMillis: (options.idleTimeoutSeconds ?? 1800) * 1000,
    lifetimeMillis: (options.absoluteTimeoutSeconds ?? ABSOLUTE_TIMEOUT_SECONDS) * 1000,
    refreshMillis: refreshUserSeconds === undefined ? undefined : refreshUserSeconds * 1000,
    limit: maxSessions === undefined ? undefined : { max: maxSessions, whenExceeded },
  };
}

export function sessionOpener(settings: SessionSettings, refresher: Refresher): OpenSession {
  const { store, slots, scope, refreshMillis } = settings;
  const writer = new SessionWriter(settings);
  if (settings.policy === 'stateless') return (ctx) => new RequestSession(writer, ctx, 'none');

  function load(ctx: Context, handle: Handle, mayMove: boolean): Awaitable<RequestSession> {
    const values = store.read(handle.key);
    return isThenable(values)
      ? values.then((read) => open(ctx, handle, read, mayMove))
      : open(ctx, handle, values, mayMove);
  }

  function open(
    ctx: Context,
    handle: Handle,
    values: SessionValues | 'expired' | undefined,
    mayMove: boolean,
  ): Awaitable<RequestSession> {
    if (values === 'expired') return new RequestSession(writer, ctx, 'expired', handle);
    if (values?.[FIELD.format] !== FORMAT) return new RequestSession(writer, ctx, 'invalid');
    const movedTo = values[FIELD.movedTo];
    if (movedTo !== undefined && mayMove) return load(ctx, { ...handle, key: movedTo }, false);
    const user = values[FIELD.scope] === scope ? readUser(values) : 'unreadable';
    if (user === 'unreadable') return new RequestSession(writer, ctx, 'invalid');
    if (user && isDue(values, refreshMillis)) return refresh(ctx, handle, values, user);
    return new RequestSession(writer, ctx, 'active', handle, values, user);
  }

  async function refresh(
    ctx: Context,
    handle: Handle,
    values: SessionValues,
    user: Authentication,
  ): Promise<RequestSession> {
    try {
      const fresh = await refresher.refresh(handle.key, values);
      if (fresh === undefined) return new RequestSession(writer, ctx, 'invalid');
      return new RequestSession(writer, ctx, 'active', handle, fresh, authenticationIn(fresh));
    } catch (error) {
      return Object.assign(new RequestSession(writer, ctx, 'active', handle, values, user), { outage: error });
    }
  }

  function openOne(ctx: Context, { slot, cookie, key }: Presented): Awaitable<RequestSession> {
    return key === undefined ? new RequestSession(writer, ctx, 'invalid') : load(ctx, { slot, cookie, key }, true);
  }

  /** A login goes before the notice of a limit, that before a visitor's session, and that before an unknown cookie. */
  async function openBest(ctx: Context, first: RequestSession, all: readonly Presented[]): Promise<RequestSession> {
    const opened: RequestSession[] = [];
    for (const [at, presented] of all.entries()) {
      const session = at === 0 ? first : await openOne(ctx, presented);
      if (session.authentication) return session;
      opened.push(session);
    }
    const best = opened.find(({ status }) => status === 'expired') ?? opened.find(({ status }) => status === 'active');
    const chosen = best && all[opened.indexOf(best)]!;
    if (chosen?.slot === slots.crossSite) {
      slots.visitor.write(ctx, chosen.cookie);
      slots.crossSite.clear(ctx);
    }
    return best ?? opened[0]!;
  }

  function orOthers(ctx: Context, first: RequestSession, all: readonly Presented[]): Awaitable<RequestSession> {
    const isSettled = first.authentication !== undefined || (all.length === 1 && all[0]!.slot !== slots.crossSite);
    return isSettled ? first : openBest(ctx, first, all);
  }

  return function openSession(ctx) {
    const all = slots.presented(ctx);
    if (all.length === 0) return new RequestSession(writer, ctx, 'none');
    const first = openOne(ctx, all[0]!);
    return isThenable(first) ? first.then((session) => orOthers(ctx, session, all)) : orOthers(ctx, first, all);
  };
}

function readUser(values: SessionValues): Authentication | 'unreadable' | undefined {
  try {
    return authenticationIn(values);
  } catch {
    return 'unreadable';
  }
}
