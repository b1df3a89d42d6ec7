import type { ServerResponse } from 'node:http';

/** Every header that can offer an answer to a cache which `Cache-Control: no-store` does not reach, and a few more. */
const ABOUT_CACHES = /(?:-control|expires)$/;

/**
 * The one short cut of a response's head: a chain's headers, where they are known at start-up and forbid all caching.
 * Most responses have none of them and say nothing to caches, so they can be added unseen.
 */
export class FixedHeaders {
  readonly #lines: readonly { readonly name: string; readonly value: string }[];
  readonly #names: ReadonlySet<string>;

  private constructor(headers: Readonly<Record<string, string>>) {
    this.#lines = Object.entries(headers).map(([name, value]) => ({ name, value }));
    this.#names = new Set(Object.keys(headers).map((name) => name.toLowerCase()));
  }

  /** Undefined if `headers` let a cache keep the answer, or describe its body. */
  static of(headers: Readonly<Record<string, string>>): FixedHeaders | undefined {
    const lines = Object.entries(headers).map(([name, value]) => ({ name: name.toLowerCase(), value }));
    const [first, ...others] = lines.filter(({ name }) => ABOUT_CACHES.test(name) || isInEveryHead(name));
    const forbidsCaching = first?.name === 'cache-control' && first.value === 'no-store';
    return forbidsCaching && others.length === 0 ? new FixedHeaders(headers) : undefined;
  }

  /** Sets them on the response, unless that needs a closer look. */
  addTo(res: ServerResponse): boolean {
    for (const name of res.getHeaderNames()) if (this.#matters(name)) return false;
    for (const { name, value } of this.#lines) res.setHeader(name, value);
    return true;
  }

  /** The headers that `writeHead` was given and these, as a flat list. Node writes that out without keeping a copy. */
  listWith(given: unknown, res: ServerResponse): unknown[] | undefined {
    if (typeof given !== 'object' || given === null || Array.isArray(given)) return undefined;
    if (res.getHeaderNames().length > 0) return undefined;
    const list: unknown[] = [];
    for (const name in given) {
      if (!Object.prototype.hasOwnProperty.call(given, name) || this.#matters(name)) return undefined;
      list.push(name, given[name as keyof object]);
    }
    for (const { name, value } of this.#lines) list.push(name, value);
    return list;
  }

  #matters(name: string): boolean {
    if (isInEveryHead(name)) return false;
    const lower = name.toLowerCase();
    return this.#names.has(lower) || ABOUT_CACHES.test(lower);
  }
}

function isInEveryHead(name: string): boolean {
  return name === 'content-type' || name === 'content-length';
}
