import { askManager } from '../../authentication/manager.js';
import type { Credentials, PasswordCredentials } from '../../authentication/types.js';
import {
  type Authentication,
  type AuthenticationDetails,
  type AuthenticationInit,
  createAuthentication,
  factorsOf,
  withFactors,
} from '../../core/authentication.js';
import { andThen, type Awaitable, settle } from '../../core/awaitable.js';
import { AuthenticationError, isLoginFailure, ServiceUnavailableError } from '../../core/errors.js';
import { type Factors, joinFactors, TIMELESS_PASSWORD } from '../../core/factors.js';
import { describeError, quote } from '../../core/logger.js';
import { deniedForFactors } from '../../core/missing-factors.js';
import { holdLogin, withEarlierFactors, withOwnFactor } from '../factors/at-login.js';
import { isSecondFactorAlone } from '../factors/method.js';
import { LoginHeldError, type LoginTarget, type PendingLogin } from '../factors/pending.js';
import { lacksSecondFactor } from '../factors/requirement.js';
import { SECOND_FACTOR } from '../factors/step-up.js';
import type { RememberMe } from '../remember-me/services.js';
import { chainOf, type Exchange } from '../request/exchange.js';
import { isHandshake } from '../request/request-kind.js';
import type { LoginOptions } from '../request/request-security.js';
import type { RequestSession } from '../session/request-session.js';
import { UNTIED } from '../session/users/accounts.js';
import { fieldsOfTie } from '../session/users/refresh.js';
import { LOGIN_ERROR } from './failure.js';
import { confirmLogin, confirmPassword, isLoginMethod, tieFor } from './standing.js';

/** Logs a failure and publishes it, once however many layers it passes. */
export function reportFailure(exchange: Exchange, error: unknown, mechanism: string, username?: string): void {
  if (!isLoginFailure(error) || exchange.reported === error) return;
  exchange.reported = error;
  const { runtime, ctx, loggedIn } = exchange;
  // The name that was tried stays out of the log: people type their password into that field.
  const line = `A login by ${mechanism} from ${quote(ctx.ip)} failed. ${describeError(error)}`;
  if (error instanceof ServiceUnavailableError) runtime.logger.error(line);
  else runtime.logger.debug(line);
  runtime.events.failure?.({ error, mechanism, username, address: ctx.ip, authentication: loggedIn }, exchange.age);
}

/** HTTP Basic comes through here on every request, so it waits only where the throttle or a provider does. */
export function authenticate(
  exchange: Exchange,
  credentials: Credentials | PasswordCredentials,
  mechanism: string,
): Awaitable<Authentication> {
  const { throttle, stateless } = chainOf(exchange);
  const manager = exchange.manager ?? chainOf(exchange).manager;
  const username = typeof credentials.username === 'string' ? credentials.username : undefined;
  const ask = (): Awaitable<Authentication> => askManager(manager, credentials);

  function prove(): Awaitable<Authentication> {
    return andThen(throttle && username !== undefined ? throttle(username, exchange.ctx, ask) : ask(), (user) => {
      exchange.proof = { credentials, manager, user };
      if (stateless || isLoginMethod(exchange, mechanism)) return user;
      return confirmPassword(exchange, user, mechanism).then(() => user);
    });
  }

  function withPassword(user: Authentication): Authentication {
    if (credentials.type !== 'password') return user;
    const checked = createAuthentication(user);
    return mechanism === 'basic' ? byBasic(checked) : having(checked, { password: Date.now() });
  }

  return settle(prove, withPassword, (error) => {
    reportFailure(exchange, error, mechanism, username);
    throw error;
  });
}

function having(user: Authentication, factors: Factors): Authentication {
  return withFactors(user, joinFactors(factorsOf(user), factors));
}

/** A provider gives the same object for a user who has not changed. */
const madeForBasic = new WeakMap<Authentication, Authentication>();

/** A client sends Basic by itself with every request, so it does not show that the user is there. */
function byBasic(user: Authentication): Authentication {
  let made = madeForBasic.get(user);
  if (made === undefined) madeForBasic.set(user, (made = having(user, TIMELESS_PASSWORD)));
  return made;
}

/** The way in for every filter, login method and application. */
export async function logIn(
  exchange: Exchange,
  user: AuthenticationInit,
  options: LoginOptions,
  target: LoginTarget = {},
): Promise<Authentication> {
  const { mechanism = 'application', rememberMe = false } = options;
  const given = somebody(user);
  if (options.session === false || !mayLast(exchange, given)) return logInForRequest(exchange, given, mechanism);
  const session = await sessionOf(exchange);
  const named = withOwnFactor(given, mechanism, !exchange.chain?.stateless);
  const authentication = await withEarlierFactors(exchange, session, named);
  let isHeld: boolean;
  try {
    isHeld = await lacksSecondFactor(chainOf(exchange), authentication);
    if (isHeld) await holdLogin(exchange, session, { ...target, user: authentication, mechanism }, rememberMe);
    else await keepLogin(exchange, authentication, mechanism, rememberMe);
  } catch (error) {
    reportFailure(exchange, error, mechanism, authentication.name);
    throw error;
  }
  exchange.mechanism = undefined;
  return admit(exchange, authentication, mechanism, isHeld);
}

/** A login that lasts for this request alone. It waits only where the store of factors has to be asked. */
export function logInForRequest(
  exchange: Exchange,
  user: AuthenticationInit,
  mechanism: string,
): Awaitable<Authentication> {
  const { chain } = exchange;
  const authentication = withOwnFactor(somebody(user), mechanism, false);
  return settle(
    () => chain !== undefined && lacksSecondFactor(chain, authentication),
    (isHeld) => {
      exchange.mechanism = mechanism;
      return admit(exchange, authentication, mechanism, isHeld);
    },
    (error) => {
      reportFailure(exchange, error, mechanism, authentication.name);
      throw error;
    },
  );
}

function somebody(user: AuthenticationInit): Authentication {
  const authentication = createAuthentication(user);
  if (authentication.level === 'anonymous') throw new TypeError('The anonymous user cannot log in.');
  return authentication;
}

/** A login that is held waits for its second factor, and leaves the caller anonymous. */
function admit(exchange: Exchange, user: Authentication, mechanism: string, isHeld: boolean): Authentication {
  if (isHeld) {
    exchange.become(chainOf(exchange).anonymous);
    exchange.awaiting = user;
    throw new LoginHeldError();
  }
  announce(exchange, user, mechanism);
  return user;
}

/** A handshake takes no cookie. A login that nobody asked for must not replace a session which SameSite has hidden. */
function mayLast({ ctx, session }: Exchange, { level, details }: Authentication): boolean {
  const isAutomatic = level === 'remembered' || details.preAuthentication !== undefined;
  return !isHandshake(ctx) && !(isAutomatic && session?.isWithheld);
}

/** `pending` is the login that this one completes. */
export async function keepLogin(
  exchange: Exchange,
  authentication: Authentication,
  mechanism: string,
  remember: boolean,
  pending?: PendingLogin,
): Promise<void> {
  const { ctx, loggedIn } = exchange;
  const { options, rememberMe, csrfTokens, stateless } = chainOf(exchange);
  const { name, level } = authentication;
  const session = await sessionOf(exchange);
  const remembering = level === 'full' ? rememberMe : undefined;
  const remembers =
    remembering !== undefined &&
    (remember || remembering.requested(undefined)) &&
    !isSecondFactorAlone(authentication, chainOf(exchange).factors);
  const isAllowed = await options.beforeLogin?.(ctx, authentication);
  if (isAllowed === false) throw new AuthenticationError('bad-credentials', 'beforeLogin refused the login.');
  // Someone else's cookie would bring them back once this session ends.
  if (loggedIn?.name !== name) await remembering?.forget(ctx);

  const isKept = !stateless || remembers;
  const login = { name, mechanism, since: pending?.since };
  let tie = pending?.tie ?? (isKept ? await tieFor(exchange, authentication, mechanism) : UNTIED);
  await session[pending ? 'renew' : 'login'](authentication, fieldsOfTie(tie));
  try {
    if (isKept) tie = await confirmLogin(exchange, session, login, tie);
    if (remembers) {
      await tryToRemember(exchange, remembering, session, authentication);
      // The cookie was made from the account as it was a moment later.
      await confirmLogin(exchange, session, login, tie);
    }
  } catch (error) {
    exchange.become(chainOf(exchange).anonymous);
    await Promise.all([session.invalidate(), remembers && remembering.withdraw(ctx)]);
    throw error;
  } finally {
    session.voucher = undefined;
  }
  await options.contextRepository?.save(ctx, authentication);
  if (session.get(LOGIN_ERROR) !== undefined) session.set(LOGIN_ERROR, undefined);
  await csrfTokens?.clear(exchange);
}

async function tryToRemember(
  { ctx, runtime }: Exchange,
  rememberMe: RememberMe,
  session: RequestSession,
  user: Authentication,
): Promise<void> {
  try {
    await rememberMe.remember(ctx, session, user);
  } catch (error) {
    // The user is logged in by now, and must not be told otherwise.
    runtime.logger.error(`${quote(user.name)} could not be remembered. ${describeError(error)}`);
  }
}

export async function replaceUser(
  exchange: Exchange,
  user: AuthenticationInit,
  mechanism: string,
): Promise<Authentication> {
  const authentication = createAuthentication(user);
  if (await lacksSecondFactor(chainOf(exchange), authentication)) {
    throw deniedForFactors('Acting as this user needs a second factor.', SECOND_FACTOR);
  }
  await keepUser(exchange, authentication);
  announce(exchange, authentication, mechanism);
  return authentication;
}

/** Changes or removes the user of the session, and leaves the rest of it alone. */
export async function keepUser(exchange: Exchange, authentication: Authentication | undefined): Promise<void> {
  const session = await sessionOf(exchange);
  if (authentication ?? session.authentication) await session.setAuthentication(authentication);
  await chainOf(exchange).options.contextRepository?.save(exchange.ctx, authentication);
}

export function announce(exchange: Exchange, authentication: Authentication, mechanism: string): void {
  exchange.become(authentication);
  exchange.awaiting = undefined;
  exchange.signal = undefined;
  exchange.runtime.events.login?.({ authentication, mechanism, address: exchange.ctx.ip }, exchange.age);
}

/** A filter ahead of SECURITY_CONTEXT_FILTER finds the session not yet open. */
export async function sessionOf(exchange: Exchange): Promise<RequestSession> {
  // After `ctx.session = null`, the old session must be gone before anything is done to the next.
  await exchange.deferred;
  return (exchange.session ??= await chainOf(exchange).openSession(exchange.ctx));
}

export function withDetails(user: Authentication, details: AuthenticationDetails | undefined): Authentication {
  return details ? createAuthentication({ ...user, details: { ...details, ...user.details } }) : user;
}
