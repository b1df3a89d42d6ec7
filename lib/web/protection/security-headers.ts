import type { ServerResponse } from 'node:http';
import type { Context } from 'koa';
import { isThenable } from '../../core/awaitable.js';
import { describeError, type Logger } from '../../core/logger.js';
import { FixedHeaders } from '../request/response/fixed-headers.js';
import { askNow } from '../routing/options.js';
import type { HeadersOptions, HstsOptions } from './options.js';

export interface SecurityHeaders {
  /** Adds those that a response lacks. */
  readonly add: (ctx: Context) => void;
  /** What `add` gives a response that has none of them, unless the application's own code has a say. */
  readonly fixed: (ctx: Context) => FixedHeaders | undefined;
}

type Writer = (ctx: Context) => void;

const DEFAULTS = {
  'Cache-Control': 'no-store',
  'X-Content-Type-Options': 'nosniff',
  'X-Frame-Options': 'DENY',
};
const HSTS = 'Strict-Transport-Security';
const YEAR_SECONDS = 365 * 24 * 60 * 60;

export function securityHeaders(options: HeadersOptions, logger: Logger): SecurityHeaders {
  const { defaults = true, set = {}, hsts = defaults, writers = [] } = options;
  const wanted = Object.entries(set);
  const byKey = new Map(
    [...Object.entries(defaults ? DEFAULTS : {}), ...wanted].map(([name, value]) => [
      name.toLowerCase(),
      { name, value },
    ]),
  );
  const headers = [...byKey].flatMap(([key, { name, value }]) => (value === false ? [] : [{ key, name, value }]));
  const transport = hsts === false || byKey.has('strict-transport-security') ? undefined : hsts === true ? {} : hsts;
  const dynamic = transport ? [...writers, hstsWriter(transport)] : writers;

  const report = (error: unknown): void => logger.error(`A header writer failed. ${describeError(error)}`);

  function add(ctx: Context): void {
    const { res } = ctx;
    for (const write of dynamic) {
      // Koa's last-resort error handler sends headers too, and a throw in there ends the process.
      try {
        const result: unknown = write(ctx);
        if (isThenable(result)) result.then(undefined, report);
      } catch (error) {
        report(error);
      }
    }
    for (const { key, name, value } of headers) {
      if (res.hasHeader(key) || (key === 'cache-control' && managesCaching(res))) continue;
      res.setHeader(name, value);
    }
  }

  if (writers.length > 0 || transport?.matcher) return { add, fixed: () => undefined };
  const always = Object.fromEntries(headers.map(({ name, value }) => [name, value]));
  const onHttp = FixedHeaders.of(always);
  const onHttps = transport ? FixedHeaders.of({ [HSTS]: hstsValue(transport), ...always }) : onHttp;

  function fixed(ctx: Context): FixedHeaders | undefined {
    try {
      return ctx.request.secure ? onHttps : onHttp;
    } catch {
      // Node takes the socket from a request whose pipeline has failed. `add` reports that, and throws nothing.
      return undefined;
    }
  }
  return { add, fixed };
}

/** `no-store` on a 304 would evict the copy that it confirms. */
function managesCaching(res: ServerResponse): boolean {
  return res.statusCode === 304 || res.hasHeader('expires');
}

function hstsValue({ maxAgeSeconds = YEAR_SECONDS, includeSubDomains = true, preload }: HstsOptions): string {
  return `max-age=${maxAgeSeconds}${includeSubDomains ? '; includeSubDomains' : ''}${preload ? '; preload' : ''}`;
}

function hstsWriter(options: HstsOptions): Writer {
  const { matcher } = options;
  const value = hstsValue(options);
  return (ctx) => {
    const { secure } = ctx.request;
    if (!(matcher ? askNow(matcher, ctx, secure) : secure) || ctx.res.hasHeader('strict-transport-security')) return;
    ctx.res.setHeader(HSTS, value);
  };
}
