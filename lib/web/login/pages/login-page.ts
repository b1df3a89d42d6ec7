import { endpoint, type Filter } from '../../chain/pipeline.js';
import type { Exchange } from '../../request/exchange.js';
import { isRead } from '../../request/request-kind.js';
import type { LoginError } from '../../request/request-security.js';
import { isPath } from '../../routing/path/target.js';
import { loginErrorFor } from '../failure.js';
import type { LoginField, LoginPrompt } from '../methods/types.js';
import { type Html, markup } from './html.js';
import { postForm, showPage } from './page.js';

export type LoginPage = (exchange: Exchange, error: LoginError | undefined, loggedOut?: boolean) => void;

/** The page that offers each of `prompts`: forms first, then links. `rememberMe` names that box, if there is one. */
export function loginPage(url: string, prompts: readonly LoginPrompt[], rememberMe: string | undefined): LoginPage {
  const forms = prompts.filter((prompt) => prompt.fields);
  const links = prompts.filter((prompt) => !prompt.fields);
  const divider = markup`<p class="or">or</p>`;
  const box =
    rememberMe && markup`<label class="check"><input type="checkbox" name="${rememberMe}"> Remember me</label>`;

  const scripts = prompts.flatMap(({ script }) => script ?? []);
  const autofill = ['username', ...prompts.flatMap((prompt) => prompt.autofill ?? [])].join(' ');
  const filled = (field: LoginField): LoginField =>
    field.autocomplete === 'username' ? { ...field, autocomplete: autofill } : field;

  const formContents = forms.map(
    (
      form,
      at,
    ) => markup`${form.fields?.map((field, index) => input(filled(field), `field-${at}-${index}`, at + index === 0))}
${form.rememberMe && box}
<button type="submit"${at > 0 && markup` class="other"`}>${form.label}</button>`,
  );

  return (exchange, error, loggedOut) =>
    showPage(
      exchange,
      url,
      'Log in',
      () => markup`${error && markup`<p class="error" role="alert">${error.message}</p>`}
${loggedOut && markup`<p class="notice" role="status">You have been logged out.</p>`}
${forms.map((form, at) => markup`${at > 0 && divider}${postForm(exchange, form.url, formContents[at]!)}`)}
${forms.length > 0 && links.length > 0 && divider}
${links.map((link) => markup`<a class="other" href="${exchange.localUrl(link.url)}">${link.label}</a>`)}`,
      scripts,
    );
}

function input({ name, label, type = 'text', autocomplete = 'on' }: LoginField, id: string, first: boolean): Html {
  return markup`<label for="${id}">${label}</label>
<input id="${id}" name="${name}" type="${type}" autocomplete="${autocomplete}" autocapitalize="none" spellcheck="false" required${first && markup` autofocus`}>`;
}

/** Serves the generated login page. */
export function loginPageFilter(url: string, errorParameter: string, show: LoginPage): Filter {
  return endpoint<Filter>(url, (next) => (exchange) => {
    const { ctx, route } = exchange;
    if (!isPath(route.target, url) || !isRead(route.target.method)) return next(exchange);
    const query = new URLSearchParams(route.target.query);
    const error = query.has(errorParameter) ? (ctx.security.loginError ?? loginErrorFor('login-failed')) : undefined;
    return show(exchange, error, query.has('logout'));
  });
}
