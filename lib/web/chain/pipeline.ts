import type { Middleware } from 'koa';
import type { Problems } from '../../core/problem.js';
import type { Exchange } from '../request/exchange.js';
import { anyPathOf } from '../routing/path/target.js';
import { type CustomFilter, FILTER_POSITIONS, type FilterPosition } from './positions.js';

/** The rest of a chain. It may throw, and gives a promise only when something had to wait. */
export type Step = (exchange: Exchange) => unknown;

/** A built-in filter. It is given the rest of the chain once, at start-up. */
export type Filter = (next: Step) => Step;

/** A filter with its place in a chain. */
export interface Placed {
  readonly name: string;
  /** Three ranks to a position: before, at and after. */
  readonly rank: number;
  /** Absent where the work is done elsewhere and only the place is held. */
  readonly filter: Filter | undefined;
  /** The option that put it there. Absent if it leaves the position free for a custom filter. */
  readonly heldBy: string | undefined;
}

const endpoints = new WeakMap<Filter | Middleware, string>();

/** Marks a filter that passes on every request but those for `path`, so that the others need not visit it. */
export function endpoint<T extends Filter | Middleware>(path: string, filter: T): T {
  endpoints.set(filter, path);
  return filter;
}

const FIXED: readonly unknown[] = [
  'SECURITY_CONTEXT_FILTER',
  'EXCEPTION_TRANSLATION_FILTER',
  'FILTER_SECURITY_INTERCEPTOR',
];

const rankOf = (position: FilterPosition): number => FILTER_POSITIONS.indexOf(position) * 3;

export function builtIn(position: FilterPosition, filter: Filter | undefined, heldBy?: string): Placed {
  return { name: position, rank: rankOf(position), filter, heldBy };
}

/** Places a Koa middleware, unless it asks for a position that one of `taken` holds. */
export function place(custom: CustomFilter, location: string, taken: readonly Placed[], problems: Problems): Placed[] {
  const { position, before, after } = custom;
  const [anchor, ...more] = [position, before, after].filter((name) => name !== undefined);
  if (anchor === undefined || more.length > 0) {
    problems.error('invalid-option', 'a filter needs exactly one of position, before and after.', location);
    return [];
  }
  const rank = rankOf(anchor) + (before ? -1 : after ? 1 : 0);
  const holder = position && taken.find((other) => other.rank === rank && other.heldBy !== undefined);
  if (FIXED.includes(position)) {
    problems.error('filter-conflict', `${position} cannot be replaced. Put the filter before or after it.`, location);
  } else if (holder) {
    const fix = 'Turn that off, or put this filter before or after it.';
    problems.error('filter-conflict', `${position} is already held by ${holder.heldBy}. ${fix}`, location);
  }
  const name = `${before ? 'before ' : after ? 'after ' : ''}${anchor} (${custom.filter.name || location})`;
  return [{ name, rank, filter: fromMiddleware(custom.filter), heldBy: location }];
}

export function inOrder(filters: readonly Placed[]): Placed[] {
  return filters.toSorted((a, b) => a.rank - b.rank);
}

/** Joins ordered filters into one function. */
export function compose(placed: readonly Placed[], last: Step): Step {
  const filters = placed.flatMap(({ filter }) => filter ?? []);
  const join = (some: readonly Filter[]): Step => some.reduceRight((next, filter) => filter(next), last);
  const all = join(filters);
  const withoutEndpoints = join(filters.filter((filter) => !endpoints.has(filter)));
  const isEndpoint = anyPathOf(filters.flatMap((filter) => endpoints.get(filter) ?? []));
  return (exchange) => (isEndpoint(exchange.route.target) ? all(exchange) : withoutEndpoints(exchange));
}

/** Runs a step as Koa expects `next` to behave: it never throws, and always gives a promise. */
export function promised(step: Step, exchange: Exchange): Promise<unknown> {
  try {
    return Promise.resolve(step(exchange));
  } catch (error) {
    return Promise.reject(error);
  }
}

function fromMiddleware(middleware: Middleware): Filter {
  const filter: Filter = (next) => (exchange) => middleware(exchange.ctx, () => promised(next, exchange));
  const path = endpoints.get(middleware);
  return path === undefined ? filter : endpoint(path, filter);
}
