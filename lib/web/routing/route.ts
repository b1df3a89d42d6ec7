import type { Context } from 'koa';
import type { Guard } from '../../access/guard.js';
import type { Authentication } from '../../core/authentication.js';
import { type Awaitable, isThenable } from '../../core/awaitable.js';
import { AuthenticationError } from '../../core/errors.js';
import { Scope } from '../../core/scope.js';
import { UrlScope } from './expression-request.js';
import type { Channel } from './options.js';
import type { RequestTarget } from './path/target.js';
import type { AccessRule, RuleTable } from './rules.js';
import type { Hit } from './table.js';

/** A rule that a request has to pass. */
export interface MatchedRule {
  readonly rule: AccessRule;
  readonly variables: Readonly<Record<string, string>>;
  /** What `request.method` is for this decision. */
  readonly method: string;
}

const NO_VARIABLES: Readonly<Record<string, string>> = Object.freeze(Object.create(null) as Record<string, string>);

/** What the chains and rules say of one request. Every one of `rules` must grant it. */
export class Route<Chain> {
  readonly target: RequestTarget;
  /** The chain that serves the request. Undefined where none does, or where some reading has none and is denied. */
  chain: Chain | undefined = undefined;
  /** One rule, unless the request's spellings match different ones. */
  readonly rules: MatchedRule[];
  /** Denies the request, which no chain or no rule matches. */
  unmatched: Guard | undefined = undefined;
  channel: Channel = 'any';
  /** False where there is no live request, and a matcher function might apply. */
  certain = true;
  readonly #ctx: Context | undefined;

  constructor(target: RequestTarget, ctx: Context | undefined, rules: MatchedRule[] = []) {
    this.target = target;
    this.rules = rules;
    this.#ctx = ctx;
  }

  /** The same chain and rules, for another request to the same path. */
  repeat(target: RequestTarget, ctx: Context): Route<Chain> {
    const route = new Route<Chain>(target, ctx, this.rules);
    route.chain = this.chain;
    route.unmatched = this.unmatched;
    route.channel = this.channel;
    return route;
  }

  /** No rule stands in the way, so no authentication is needed. */
  get open(): boolean {
    return this.rules.length === 0 && this.unmatched === undefined;
  }

  /** A rule asks who sent the request or how, so that two visitors may get different answers. */
  get dependsOnRequest(): boolean {
    return this.rules.some(({ rule }) => /\b(request|hasIpAddress)\b/i.test(rule.expression?.source ?? ''));
  }

  /** Takes on what one chain's rules require of the request. */
  require({ access, channels, unmatched }: RuleTable): void {
    const lookup = access.lookUp(this.target, this.#ctx);
    for (const hit of lookup.hits) this.#add(hit);
    if (lookup.unmatched) this.unmatched ??= unmatched;
    if (channels.entries.length === 0) return;
    for (const { entry } of channels.lookUp(this.target, this.#ctx).hits) {
      if (entry.channel === 'https' || this.channel === 'any') this.channel = entry.channel;
    }
  }

  /** Returns if access is granted, and throws if not. A promise comes back only if users' code gave one: await it. */
  enforce(authentication: Authentication | undefined): Promise<void> | undefined {
    if (this.open) return undefined;
    if (authentication === undefined) throw new AuthenticationError('not-authenticated');
    return this.unmatched
      ? this.unmatched.enforce(new Scope(authentication, undefined, []), this.#name())
      : this.#enforceFrom(0, authentication);
  }

  /** The same decision, with no event and no log. An error is a refusal. */
  allows(authentication: Authentication | undefined): Awaitable<boolean> {
    if (this.open) return true;
    return authentication !== undefined && this.unmatched === undefined && this.#allowsFrom(0, authentication);
  }

  /** What one of `rules` is decided on. */
  scope(matched: MatchedRule, authentication: Authentication): Scope {
    return new Scope(authentication, undefined, [], new UrlScope(this.target, matched, authentication, this.#ctx));
  }

  #enforceFrom(index: number, authentication: Authentication): Promise<void> | undefined {
    for (let at = index; at < this.rules.length; at++) {
      const matched = this.rules[at]!;
      const { guard } = matched.rule;
      if (guard.grantsQuietly(authentication)) continue;
      const pending = guard.enforce(this.scope(matched, authentication), this.#name());
      if (pending) return pending.then(this.#enforceFrom.bind(this, at + 1, authentication));
    }
    return undefined;
  }

  #allowsFrom(index: number, authentication: Authentication): Awaitable<boolean> {
    const matched = this.rules[index];
    if (matched === undefined) return true;
    const next = (result: unknown): Awaitable<boolean> =>
      result === true && this.#allowsFrom(index + 1, authentication);
    try {
      const result = matched.rule.guard.test(this.scope(matched, authentication), this.#name());
      return isThenable(result) ? Promise.resolve(result).then(next, () => false) : next(result);
    } catch {
      return false;
    }
  }

  #name(): string {
    return `${this.target.method} ${this.target.path}`;
  }

  #add({ entry: rule, reading }: Hit<AccessRule>): void {
    const { pattern, expression } = rule;
    const { method } = this.target;
    const variables = (expression && pattern.variables.length > 0 && pattern.capture?.(reading)) || NO_VARIABLES;
    for (const known of this.rules) {
      if (known.rule === rule && pattern.variables.every((name) => known.variables[name] === variables[name])) return;
    }
    if (this.#ctx === undefined && pattern.syntax === 'function') this.certain = false;
    this.rules.push({ rule, variables, method });
    // Otherwise `request.method != 'GET' or …` would let HEAD through to the handler for GET.
    if (method === 'HEAD' && expression && /\brequest\b|#(root|this)\s*[,)]/i.test(expression.tree.text)) {
      this.rules.push({ rule, variables, method: 'GET' });
    }
  }
}
