import { shared } from '../core/copies.js';
import type { Authentication } from '../core/authentication.js';
import { abandon, isThenable } from '../core/awaitable.js';
import type { CastVote, Denial, RuleDescription } from '../core/denial.js';
import { AccessDeniedError, ConfigurationError, reachingCaller, ServiceUnavailableError } from '../core/errors.js';
import { decisionsAreTimed } from '../core/events.js';
import { describeError, oneLine } from '../core/logger.js';
import { keepForInquiry } from '../core/missing-factors.js';
import type { Problems } from '../core/problem.js';
import type { Runtime } from '../core/runtime.js';
import type { Scope } from '../core/scope.js';
import { checkAttributes } from './check-attributes.js';
import { type Decision, prepareDecision } from './decision.js';
import type { Rule } from './rule.js';
import type { AccessDecisionManager } from './types.js';

/** When each decision began, while a diagnostics channel has a subscriber. */
const beginnings = shared('beginnings', () => new WeakMap<Scope, number>());

function durationOf(scope: Scope): number | undefined {
  const beginning = beginnings.get(scope);
  return beginning === undefined ? undefined : performance.now() - beginning;
}

/** Enforces one rule: decides, explains a denial, and publishes the events. */
export class Guard {
  readonly rule: RuleDescription;
  /** The attributes that the rule puts to the voters. */
  readonly attributes: readonly string[];
  /** The bare decision, with no event and no log. It may throw; only `true` grants. */
  readonly test: Decision['test'];
  /** The application's own voter or manager takes part. */
  readonly custom: boolean;
  readonly byCaller: Decision['byCaller'];
  /** The role hierarchy does not reach this rule. */
  readonly ignoresHierarchy: boolean;
  readonly #soleVoter: string | undefined;
  readonly #runtime: Runtime;

  constructor(
    { text, location, attributes, expression }: Rule,
    { test, custom, soleVoter, byCaller }: Decision,
    runtime: Runtime,
  ) {
    this.rule = Object.freeze({ text, location });
    this.attributes = attributes;
    this.test = test;
    this.custom = custom;
    this.byCaller = byCaller;
    this.ignoresHierarchy = runtime.withoutHierarchy?.includes(expression ? 'expressions' : 'attributes') === true;
    this.#soleVoter = soleVoter;
    this.#runtime = runtime;
  }

  /** Returns if access is granted, and throws if not. A promise comes back only if users' code gave one: await it. */
  enforce(scope: Scope, target: string, canAwait = true): Promise<void> | undefined {
    if (decisionsAreTimed()) beginnings.set(scope, performance.now());
    let result: unknown;
    try {
      result = this.test(scope, target);
    } catch (error) {
      throw this.failure(scope, target, error);
    }
    // Kept short, so that the JIT inlines the usual case.
    if (result === true && this.#runtime.events.granted === undefined) return undefined;
    return this.#settle(result, scope, target, canAwait);
  }

  /** A short cut: true where `enforce` would grant and tell nobody. False says nothing. */
  grantsQuietly(authentication: Authentication | undefined): boolean {
    const { byCaller } = this;
    if (byCaller === undefined || authentication === undefined) return false;
    return this.#runtime.events.granted === undefined && byCaller(authentication);
  }

  /** The votes behind the result that `test` gave for `scope`. */
  votes(scope: Scope, granted: boolean): readonly CastVote[] {
    if (this.#soleVoter === undefined) return scope.votes ?? [];
    return [{ voter: this.#soleVoter, vote: granted ? 'grant' : 'deny' }];
  }

  /** Logs that the rule could not be decided, and gives the error to throw. */
  failure(scope: Scope, target: string, cause: unknown): Error {
    const { text, location } = this.rule;
    this.#runtime.logger.error(
      `${oneLine(`${target}: denied, as ${text} (${location})`)} could not be decided. ${describeError(cause)}`,
    );
    const denied = this.denial(scope, target, { cause });
    return cause instanceof ServiceUnavailableError ? cause : denied;
  }

  /** The error for a rule that gave a promise to a caller who cannot wait for it. */
  cannotAwait(pending: PromiseLike<unknown>, target: string): ConfigurationError {
    abandon(pending);
    const message = `${this.rule.text} gave a promise, and a synchronous call cannot wait. Make the method async.`;
    return new ConfigurationError([{ code: 'async-rule', message, location: target }]);
  }

  #settle(result: unknown, scope: Scope, target: string, canAwait: boolean): Promise<void> | undefined {
    if (isThenable(result)) {
      if (canAwait) return this.#await(result, scope, target);
      throw this.cannotAwait(result, target);
    }
    this.#conclude(result, scope, target);
    return undefined;
  }

  async #await(pending: PromiseLike<unknown>, scope: Scope, target: string): Promise<void> {
    let result: unknown;
    try {
      result = await pending;
    } catch (error) {
      throw this.failure(scope, target, error);
    }
    this.#conclude(result, scope, target);
  }

  #conclude(result: unknown, scope: Scope, target: string): void {
    if (result !== true) throw this.denial(scope, target);
    this.announce(scope.authentication, target, durationOf(scope));
  }

  /** Publishes that `test` granted. */
  announce(authentication: Authentication, target: string, duration?: number): void {
    this.#runtime.events.granted?.({ authentication, target, rule: this.rule }, duration);
  }

  /** Publishes that `test` refused `scope`, and gives the error to throw. */
  denial(scope: Scope, target: string, options?: ErrorOptions): AccessDeniedError {
    const { authentication, clause } = scope;
    const denial: Denial = Object.freeze({
      target: oneLine(target),
      user: authentication.name,
      rule: this.rule,
      votes: this.votes(scope, false),
      ...(clause !== undefined && { clause }),
    });
    const error = reachingCaller(() => new AccessDeniedError(denial, options));
    keepForInquiry(error, scope, (trial) => this.test(trial, target));
    this.#runtime.logger.debug(error.message);
    this.#runtime.events.denied?.({ authentication, denial }, durationOf(scope));
    return error;
  }
}

/** Applications repeat a few rules many times over. */
const decisions = new WeakMap<Runtime, WeakMap<AccessDecisionManager, Map<unknown, Decision>>>();

/** The guard for `rule` under `manager`. After a problem is reported, the guard denies everyone. */
export function createGuard(rule: Rule, manager: AccessDecisionManager, runtime: Runtime, problems: Problems): Guard {
  const known = decisions.get(runtime)?.get(manager) ?? new Map<unknown, Decision>();
  const key = rule.expression ?? JSON.stringify(rule.attributes);
  let decision = known.get(key);
  if (!decision) {
    if (!checkAttributes(rule, manager, problems)) return denyingGuard(rule, runtime);
    known.set(key, (decision = prepareDecision(rule, manager, runtime.roles)));
    decisions.set(runtime, (decisions.get(runtime) ?? new WeakMap()).set(manager, known));
  }
  return new Guard(rule, decision, runtime);
}

/** Denies everyone, whatever the manager: for what no rule matches. */
export function denyingGuard(description: RuleDescription, runtime: Runtime): Guard {
  return new Guard({ ...description, attributes: [] }, { test: () => false, custom: false }, runtime);
}
