import { describeError } from '../../core/logger.js';
import { endpoint, type Filter } from '../chain/pipeline.js';
import { chainOf, type Exchange } from '../request/exchange.js';
import { withQuery } from '../request/local-url.js';
import { isFromScript, isRead } from '../request/request-kind.js';
import { isPath } from '../routing/path/target.js';
import { FIELD } from '../session/record.js';
import { keepUser, sessionOf } from './login.js';
import type { LogoutOptions } from './options.js';
import { showLogoutPage } from './pages/page.js';

/** Ends the login. Gives the URL at which an identity provider ends its own, if a login method names one. */
export async function logOut(exchange: Exchange): Promise<string | undefined> {
  const { ctx, runtime } = exchange;
  const { options, logins, rememberMe, csrfTokens, anonymous } = chainOf(exchange);
  const logout: LogoutOptions = typeof options.logout === 'object' ? options.logout : {};
  const session = await sessionOf(exchange);
  const authentication = exchange.loggedIn ?? session.authentication;

  // A hook that fails must not leave the user logged in.
  const report = (error: unknown): void => runtime.logger.error(`A logout handler failed. ${describeError(error)}`);
  const attempt = async <T>(hook: () => T): Promise<Awaited<T> | undefined> => {
    try {
      return await hook();
    } catch (error) {
      report(error);
      return undefined;
    }
  };
  let providerUrl: string | undefined;
  for (const login of logins) {
    const url = await attempt(() => login.logout?.(ctx, authentication));
    providerUrl ??= url;
  }
  for (const handler of logout.handlers ?? []) await attempt(() => handler(ctx, authentication));

  try {
    // The cookie goes first, or a parallel request could start a new session with it between the two steps.
    await rememberMe?.forget(ctx);
  } finally {
    exchange.awaiting = undefined;
    if (session.pending !== undefined) session.change({ [FIELD.pending]: null });
    if (logout.keepSession) await keepUser(exchange, undefined);
    else {
      await session.invalidate();
      await options.contextRepository?.save(ctx, undefined);
    }
    exchange.become(anonymous);
  }
  await csrfTokens?.clear(exchange);
  for (const name of logout.deleteCookies ?? []) deleteCookie(exchange, name);
  if (authentication) runtime.events.logout?.({ authentication, address: ctx.ip });
  return providerUrl;
}

function deleteCookie({ ctx, route, site, response }: Exchange, name: string): void {
  const paths = ['/', site.routes.basePath, route.target.base].filter((path) => /^[\w/.~%@-]+$/.test(path));
  for (const path of new Set(paths)) {
    response.setCookie(`${name} at ${path}`, `${name}=; Path=${path}; Max-Age=0${ctx.secure ? '; Secure' : ''}`);
  }
}

export function logoutFilter({ url = '/logout', method = 'POST', successUrl, successHandler }: LogoutOptions): Filter {
  async function logOutAndAnswer(exchange: Exchange): Promise<void> {
    const { ctx, loggedIn } = exchange;
    const { loginPage } = chainOf(exchange);
    const providerUrl = await logOut(exchange);
    if (successHandler) await successHandler(ctx, loggedIn);
    else if (!isFromScript(ctx)) {
      exchange.redirect(providerUrl ?? successUrl ?? (loginPage === undefined ? '/' : withQuery(loginPage, 'logout')));
    } else if (providerUrl === undefined) ctx.status = 204;
    else ctx.body = { redirect: providerUrl };
  }

  return endpoint<Filter>(url, (next) => (exchange) => {
    const { target } = exchange.route;
    if (!isPath(target, url)) return next(exchange);
    // A CORS preflight asks for no logout.
    if (target.method === 'POST' || (method === 'any' && target.method !== 'OPTIONS')) return logOutAndAnswer(exchange);
    return isRead(target.method) ? showLogoutPage(exchange, url) : next(exchange);
  });
}
