import type { Context, Next } from 'koa';
import type { PasswordCredentials } from '../../../authentication/types.js';
import { andThen, type Awaitable, settle } from '../../../core/awaitable.js';
import { AuthenticationError } from '../../../core/errors.js';
import type { EntryPoint } from '../../refusal/options.js';
import { exchangeOf } from '../../request/exchange.js';
import { answer } from '../../request/status.js';
import { authenticate, logInForRequest, withDetails } from '../login.js';
import type { HttpBasicOptions } from '../options.js';
import type { LoginMethod } from './types.js';

const SCHEME = /^basic(?: +|$)/i;
const ENCODED = /^basic +([\d+/a-z]+={0,2})$/i;

function challengeFor(realm = 'Portcullis'): string {
  return `Basic realm="${realm.replaceAll(/["\\]/g, String.raw`\$&`)}", charset="UTF-8"`;
}

export function basicEntryPoint(realm?: string): EntryPoint {
  const challenge = challengeFor(realm);
  return (ctx) => {
    ctx.set('WWW-Authenticate', challenge);
    answer(ctx, 401);
  };
}

/** HTTP Basic. With `besidePage`, a browser's script gets no challenge, which would open a dialog over the page. */
export function httpBasic(options: HttpBasicOptions, realm: string | undefined, besidePage: boolean): LoginMethod {
  const { entryPoint = basicEntryPoint(realm), details } = options;
  const challenge = challengeFor(realm);
  const inBrowser = (ctx: Context): boolean => ctx.get('sec-fetch-mode') !== '' || ctx.get('x-requested-with') !== '';

  return {
    name: 'basic',
    setUp(chain) {
      function logInBy(ctx: Context, header: string): Awaitable<unknown> {
        const exchange = exchangeOf(ctx);
        const credentials = decode(header);
        const current = exchange.authentication;
        if (current?.level === 'full' && current.name === credentials.username) return undefined;
        const verified = authenticate(exchange, credentials, 'basic');
        const user = details ? andThen(verified, async (known) => withDetails(known, await details(ctx))) : verified;
        return andThen(user, (known) => logInForRequest(exchange, known, 'basic'));
      }

      function refuse(ctx: Context, error: unknown): unknown {
        if (!(error instanceof AuthenticationError) || error.code === 'throttled') throw error;
        chain.reportFailure(ctx, error);
        ctx.status = 401;
        return entryPoint(ctx, error);
      }

      function basic(ctx: Context, next: Next): unknown {
        const header = ctx.req.headers.authorization;
        if (header === undefined || !SCHEME.test(header)) return next();
        return settle<unknown, unknown>(
          () => logInBy(ctx, header),
          () => next(),
          (error) => refuse(ctx, error),
        );
      }

      return {
        filters: [{ position: 'BASIC_AUTH_FILTER', filter: basic }],
        challenge: (ctx) => (besidePage && inBrowser(ctx) ? undefined : challenge),
      };
    },
  };
}

function decode(header: string): PasswordCredentials {
  const text = Buffer.from(ENCODED.exec(header)?.[1] ?? '', 'base64').toString();
  const colon = text.indexOf(':');
  if (colon < 0) throw new AuthenticationError('bad-credentials', 'The Basic header is malformed.');
  return { type: 'password', username: text.slice(0, colon), password: text.slice(colon + 1) };
}
