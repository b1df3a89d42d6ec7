import type { Context, Next } from 'koa';
import type { Authentication } from '../../../core/authentication.js';
import { AuthenticationError } from '../../../core/errors.js';
import { endpoint } from '../../chain/pipeline.js';
import { bodyTypeOf } from '../../request/form-body.js';
import { isFromScript, isRead } from '../../request/request-kind.js';
import { withDetails } from '../login.js';
import type { FormLoginOptions } from '../options.js';
import type { LoginMethod, LoginPrompt } from './types.js';

/** Login by a form, or by the same fields as JSON. `pageUrl` is the login page, which may share the form's URL. */
export function formLogin(options: FormLoginOptions, pageUrl: string): LoginMethod {
  const { processingUrl = '/login', usernameParameter = 'username', passwordParameter = 'password' } = options;
  const { loginPage, targetParameter, json = true, otherMethods = 'pass', details } = options;
  const prompt: LoginPrompt = {
    label: 'Log in',
    url: processingUrl,
    rememberMe: true,
    fields: [
      { name: usernameParameter, label: 'Username', autocomplete: 'username' },
      { name: passwordParameter, label: 'Password', type: 'password', autocomplete: 'current-password' },
    ],
  };

  async function verify(ctx: Context, form: ReadonlyMap<string, string>): Promise<Authentication> {
    const username = form.get(usernameParameter)?.trim() ?? '';
    const password = form.get(passwordParameter) ?? '';
    return withDetails(
      await ctx.security.authenticate({ type: 'password', username, password }, 'form'),
      await details?.(ctx),
    );
  }

  return {
    name: 'form',
    setUp(chain) {
      async function logIn(ctx: Context): Promise<void> {
        const form = await chain.readForm(ctx);
        await chain.attemptLogin(ctx, {
          ...options,
          verify: () => verify(ctx, form),
          rememberMe: chain.wantsRememberMe(form),
          target: targetParameter === undefined ? undefined : form.get(targetParameter),
          json: json && (isFromScript(ctx) || bodyTypeOf(ctx) === 'json'),
          endsLogin: true,
        });
      }

      function form(ctx: Context, next: Next): Promise<unknown> {
        if (!chain.isPath(ctx, processingUrl)) return next();
        if (ctx.method === 'POST') return logIn(ctx);
        if (otherMethods === 'pass' || (isRead(ctx.method) && chain.isPath(ctx, pageUrl))) return next();
        const error = new AuthenticationError('unsupported-credentials', 'A form login must be a POST.');
        return chain.attemptLogin(ctx, { ...options, json: false, verify: () => Promise.reject(error) });
      }

      return {
        filters: [{ position: 'FORM_LOGIN_FILTER', filter: endpoint(processingUrl, form) }],
        prompts: [prompt],
        loginPage,
        successHandler: options.successHandler,
      };
    },
  };
}
