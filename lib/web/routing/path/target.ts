import type { Context } from 'koa';
import { type Firewall, MAX_PATH_LENGTH, RequestRejectedError } from './firewall.js';
import { foldAscii } from './reading.js';
import { decode, percentEncode, type Spelling, spelling, spellingsOf } from './spellings.js';

/** What a request asks for, once it has passed the firewall. */
export interface RequestTarget {
  readonly method: string;
  /** Decoded, in its own case, and relative to `base`. */
  readonly path: string;
  /** As sent, without the `?`. */
  readonly query: string;
  /** What the browser has before `path`: `basePath`, and the prefix that the application is mounted under. */
  readonly base: string;
  /** Path and query, still encoded, relative to `base`. It starts with exactly one slash. */
  readonly url: string;
  readonly spellings: readonly Spelling[];
}

const ORDINARY = /^(?![^?]*\/[/.])\/[\w/.~!$&'()*+,=:@-]*(?:\?[!"$-~]*)?$/;

export function targetOf(ctx: Context, firewall: Firewall, basePath = ''): RequestTarget {
  const mount = mountOf(ctx);
  const base = basePath + mount;
  const { url, method } = ctx;
  const ordinary = ordinaryTarget(method, url, base);
  if (ordinary) return ordinary;
  firewall(url);
  // koa-mount leaves no leading slash where its prefix ends with one.
  const path = pathOf(ctx);
  return unusualTarget(method, mount !== '' && !path.startsWith('/') ? `/${path}` : path, ctx.search, base);
}

/** The target of a link to `url`: a path and query, relative to `base`. */
export function targetOfUrl(method: string, url: string, base: string, firewall: Firewall): RequestTarget {
  // As a browser would send it.
  const sent = url.split('#', 1)[0]!.replaceAll(/[^!-~]+/g, percentEncode);
  firewall(sent);
  const path = sent.split('?', 1)[0]!;
  return unusualTarget(method.toUpperCase(), path, sent.slice(path.length), base);
}

/** Whether a request is for one of our own endpoints, in any case and with or without a trailing slash. */
export function isPath({ spellings }: RequestTarget, path: string): boolean {
  const wanted = plainPath(path);
  for (const { plain } of spellings) {
    if (plain.text.length !== wanted.length || foldAscii(plain.text) !== foldAscii(wanted)) return false;
  }
  return true;
}

/** Prepares `isPath` for several paths. Most requests differ from all of them in length. */
export function anyPathOf(paths: readonly string[]): (target: RequestTarget) => boolean {
  const lengths = paths.map((path) => plainPath(path).length);
  return (target) =>
    lengths.includes(target.spellings[0]!.plain.text.length) && paths.some((path) => isPath(target, path));
}

function plainPath(path: string): string {
  const decoded = path.includes('%') ? decode(path) : path;
  return decoded.length > 1 && decoded.endsWith('/') ? decoded.slice(0, -1) : decoded;
}

/** Undefined unless `url` has nothing to decode, and nothing for the firewall to refuse. */
export function ordinaryTarget(method: string, url: string, base: string): RequestTarget | undefined {
  if (url.length > MAX_PATH_LENGTH || !ORDINARY.test(url)) return undefined;
  const mark = url.indexOf('?');
  const path = mark < 0 ? url : url.slice(0, mark);
  const search = mark < 0 ? '' : url.slice(mark);
  return { method, path, query: search.slice(1), base, url, spellings: [spelling(path, path, search)] };
}

function unusualTarget(method: string, raw: string, search: string, base: string): RequestTarget {
  if (!raw.startsWith('/')) throw new RequestRejectedError('The path does not start with a slash.');
  const spellings = spellingsOf(raw, search);
  const { plain, slashed = plain } = spellings[0]!;
  // In a redirect, `//host` and `/\host` would leave the site.
  const url = raw.replace(/^[/\\]+/, '/').replaceAll(/[^!-~]+/g, percentEncode) + search;
  return { method, path: slashed.decoded, query: search.slice(1), base, url, spellings };
}

function pathOf(ctx: Context): string {
  try {
    return (ctx.path as string | null) ?? '';
  } catch {
    throw new RequestRejectedError('The URL cannot be parsed.');
  }
}

/** `mountPath` holds only the innermost prefix, and outlives the mount, so the URL has the last word. */
export function mountOf(ctx: Context): string {
  const { mountPath } = ctx as { mountPath?: unknown };
  if (typeof mountPath !== 'string' || ctx.originalUrl === ctx.url) return '';
  const prefix = mountPath.replace(/\/$/, '');
  const whole = ctx.originalUrl.split(/[?#]/, 1)[0]!;
  const inner = pathOf(ctx);
  const cut = whole.endsWith(inner) ? whole.slice(0, -inner.length) : whole;
  const base = cut.replace(/\/$/, '');
  return base.endsWith(prefix) && /^(?:\/[\w~%@.-]+)+$/.test(base) ? base : prefix;
}
