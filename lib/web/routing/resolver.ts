import type { Context } from 'koa';
import { denyingGuard, type Guard } from '../../access/guard.js';
import { locationOf } from '../../core/location.js';
import type { Problems } from '../../core/problem.js';
import type { Runtime } from '../../core/runtime.js';
import { KnownPaths } from './known-paths.js';
import type { ChainRoutingOptions, RoutingOptions } from './options.js';
import { createFirewall, type Firewall } from './path/firewall.js';
import { otherRequest } from './path/other-request.js';
import { mountOf, type RequestTarget, targetOf, targetOfUrl } from './path/target.js';
import { AntPattern } from './patterns/ant-pattern.js';
import { compilePattern } from './patterns/compile-pattern.js';
import { mayOverlap } from './patterns/pattern.js';
import { Route } from './route.js';
import type { RuleTable } from './rules.js';
import { type Entry, Table } from './table.js';

export interface ChainDefinition<Chain> {
  readonly options: ChainRoutingOptions;
  /** Such as `http[0]`. */
  readonly path: string;
  /** Undefined for a chain with `security: 'none'`. */
  readonly rules: RuleTable | undefined;
  readonly chain: Chain;
}

export interface ChainEntry<Chain> extends Entry, Pick<ChainDefinition<Chain>, 'rules' | 'chain'> {
  readonly unreachable: 'error' | 'warn';
}

/** All chains, behind the firewall. Says which chain serves a request, and which rules it has to pass. */
export class Routes<Chain> {
  readonly chains: readonly ChainEntry<Chain>[];
  /** Denies what no chain matches. Undefined where that is allowed. */
  readonly unmatched: Guard | undefined;
  readonly basePath: string;
  readonly #table: Table<ChainEntry<Chain>>;
  /** The first chain, where it takes every request. */
  readonly #only: ChainEntry<Chain> | undefined;
  readonly #firewall: Firewall;
  readonly #known: KnownPaths<Chain> | undefined;

  constructor(
    chains: readonly ChainDefinition<Chain>[],
    options: RoutingOptions,
    runtime: Runtime,
    problems: Problems,
  ) {
    this.chains = chains.flatMap((chain) => compileChain(chain, problems) ?? []);
    this.basePath = options.basePath ?? '';
    this.#table = new Table(this.chains);
    this.#only = this.chains[0]?.pattern.universal ? this.chains[0] : undefined;
    this.#firewall = createFirewall(options.firewall);
    this.#known = this.chains.every(readsOnlyPaths)
      ? new KnownPaths(this.basePath, (target) => this.#route(target, undefined))
      : undefined;
    const description = { text: "no chain matches, and unmatched is 'deny'", location: 'http' };
    this.unmatched = options.unmatched === 'allow' ? undefined : denyingGuard(description, runtime);
    for (const [position, { pattern, location, unreachable }] of this.chains.entries()) {
      const earlier = this.#table.shadowOf(position);
      if (earlier === undefined) continue;
      const cause = `the chain for ${earlier.pattern.source} (${earlier.location}) takes all of its requests first`;
      const message = `the chain for ${pattern.source} is never reached: ${cause}. Move it up, or narrow that one.`;
      // As in Spring, nothing may follow a catch-all or repeat a pattern.
      const blatant = pattern.covers(earlier.pattern) || earlier.pattern.covers(new AntPattern('/**'));
      problems[blatant ? 'error' : unreachable]('unreachable-chain', message, location);
    }
  }

  /** Throws a `RequestRejectedError` for what the firewall refuses, and an error where a matcher function fails. */
  resolve(ctx: Context): Route<Chain> {
    const { method, url = '' } = ctx.req;
    const known = method === 'GET' && mountOf(ctx) === '' ? this.#known?.routeOf(url, ctx) : undefined;
    return known ?? this.#route(targetOf(ctx, this.#firewall, this.basePath), ctx);
  }

  /** The route of another URL, relative to the mount. With `ctx`, it is asked for by that request's client. */
  resolveUrl(method: string, url: string, ctx?: Context): Route<Chain> {
    const mount = ctx ? mountOf(ctx) : '';
    const target = targetOfUrl(method, url, this.basePath + mount, this.#firewall);
    return this.#route(target, ctx && otherRequest(ctx, target.method, target.url, mount));
  }

  /** Where spellings differ on the chain, the first secured one serves, and the rules of each apply. */
  #route(target: RequestTarget, ctx: Context | undefined): Route<Chain> {
    const route = new Route<Chain>(target, ctx);
    if (this.#only) {
      route.chain = this.#only.chain;
      if (this.#only.rules) route.require(this.#only.rules);
      return route;
    }
    const { hits, unmatched } = this.#table.lookUp(target, ctx);
    const applied: RuleTable[] = [];
    for (const { entry } of hits) {
      if (ctx === undefined && entry.pattern.syntax === 'function') route.certain = false;
      if (entry.rules === undefined || applied.includes(entry.rules)) continue;
      if (applied.push(entry.rules) === 1) route.chain = entry.chain;
      route.require(entry.rules);
    }
    if (applied.length === 0) route.chain = hits[0]?.entry.chain;
    if (unmatched && this.unmatched) [route.chain, route.unmatched] = [undefined, this.unmatched];
    return route;
  }
}

/** A regular expression also reads the query, and a matcher function whatever it likes. */
function readsOnlyPaths({ pattern, rules }: ChainEntry<unknown>): boolean {
  const entries = [...(rules?.access.entries ?? []), ...(rules?.channels.entries ?? [])];
  return pattern.syntax === 'ant' && entries.every((entry) => entry.pattern.syntax === 'ant');
}

function compileChain<Chain>(
  { options, path, rules, chain }: ChainDefinition<Chain>,
  problems: Problems,
): ChainEntry<Chain> | undefined {
  const location = locationOf(options, path);
  const unreachable = options.unreachableRules ?? 'error';
  const takesAll = options.pattern === undefined && typeof options.matcher !== 'function';
  const pattern = takesAll ? new AntPattern('/**') : compilePattern(options, { location, unreachable }, problems);
  if (pattern === undefined) return undefined;
  for (const rule of rules?.all ?? []) {
    if (mayOverlap(pattern, rule.pattern)) continue;
    const message =
      `the rule ${rule.pattern.source} is never reached: its chain serves only ${pattern.source}. ` +
      "A rule's pattern is the whole path, with the chain's prefix.";
    problems[unreachable]('unreachable-rule', message, rule.location);
  }
  return { pattern, location, rules, chain, unreachable };
}
