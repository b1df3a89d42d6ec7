import type { Context } from 'koa';
import { Recent } from '../../core/recent.js';
import { ordinaryTarget, type RequestTarget } from './path/target.js';
import type { Route } from './route.js';

const MAX_PATHS = 1000;
const MAX_LENGTH = 200;
/** Keeping a path costs as much as a later request saves, so few are kept. One that comes often is soon among them. */
export const LEARN_EVERY = 32;

/**
 * The one short cut of routing: the rules that recent GET requests matched, by path. It keeps no decision, so the rules
 * are still put to each caller. It serves only where every pattern reads nothing but the path.
 */
export class KnownPaths<Chain> {
  readonly #routes = new Recent<string, Route<Chain>>(MAX_PATHS);
  readonly #base: string;
  readonly #match: (target: RequestTarget) => Route<Chain>;
  #misses = 0;

  constructor(base: string, match: (target: RequestTarget) => Route<Chain>) {
    this.#base = base;
    this.#match = match;
  }

  /** The route of a GET of `url`. Undefined unless its path is known, and it has nothing to decode or refuse. */
  routeOf(url: string, ctx: Context): Route<Chain> | undefined {
    const mark = url.indexOf('?');
    const path = mark < 0 ? url : url.slice(0, mark);
    const known = this.#routes.get(path);
    if (known === undefined) {
      if (++this.#misses % LEARN_EVERY === 0 && path.length <= MAX_LENGTH) this.#learn(path);
      return undefined;
    }
    const target = mark < 0 ? known.target : ordinaryTarget('GET', url, this.#base);
    return target && known.repeat(target, ctx);
  }

  #learn(path: string): void {
    // A piece of a URL would keep all of it in memory, with any secret in its query.
    const target = ordinaryTarget('GET', structuredClone(path), this.#base);
    if (target) this.#routes.set(target.path, this.#match(target));
  }
}
