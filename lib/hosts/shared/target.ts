import type { Context } from 'koa';
import { overridden } from '../../web/chain/stack/rewrites.js';

const SCHEME_AND_HOST = /^https?:\/\/(?:[\w.-]+|\[[\da-f:.]+\])(?::\d*)?(?=[/?]|$)/i;

/**
 * Whether every parser finds the same path in the request's target. Node's legacy parser takes over for a URL with a
 * host or a fragment, and changes some characters. Express then cuts a mount's prefix off at the wrong place.
 */
export function isPlainTarget(ctx: Context): boolean {
  const { url = '' } = ctx.req;
  if (url.startsWith('/') && !url.includes('#')) return true;
  try {
    return ctx.path === (url.replace(SCHEME_AND_HOST, '').split(/[?#]/, 1)[0] || '/');
  } catch {
    return false;
  }
}

export function pathOf(url: string): string {
  return url.replace(SCHEME_AND_HOST, '').split(/[?#]/, 1)[0]!;
}

/** Puts a prefix that a router has taken off back before the path of `url`. */
export function withPrefix(prefix: string, url: string): string {
  return prefix === '' ? url : prefix + url.replace(SCHEME_AND_HOST, '');
}

/** Has the rules judge the request again when later middleware overrides its method. The override throws if they refuse. */
export function watchMethod(ctx: Context): void {
  const { req } = ctx;
  const outer = Object.getOwnPropertyDescriptor(req, 'method');
  let { method } = req;
  Object.defineProperty(req, 'method', {
    configurable: true,
    enumerable: true,
    get: () => method,
    set(value: string) {
      if (value !== method) overridden(ctx, value);
      outer?.set?.call(req, value);
      method = value;
    },
  });
}
