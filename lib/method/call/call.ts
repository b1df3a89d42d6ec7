import type { Method } from '../../../decorators/metadata.js';
import { callPlainly, type Invoker } from '../../../decorators/slot.js';
import type { Authentication } from '../../core/authentication.js';
import { andThen, type Awaitable, isThenable } from '../../core/awaitable.js';
import { contextStorage, currentAuthentication, runAs } from '../../core/context.js';
import { AuthenticationError, ConfigurationError, reachingCaller } from '../../core/errors.js';
import type { Runtime } from '../../core/runtime.js';
import { Scope } from '../../core/scope.js';
import { SETS_BODY } from '../plan/checks.js';
import { canWait, checksOf, judgesResult, type MethodPlan, readsResult } from '../plan/plan.js';
import { filterArguments, scopeOf } from './arguments.js';
import { applyFilter, changePart } from './results/filter.js';
import { applyMasks } from './results/mask.js';
import { inFrame } from './frames.js';

/** A guarded call from top to bottom: find the caller, admit the call, run the method, judge its result. */
export function guardedCall(plan: MethodPlan, runtime: Runtime): Invoker {
  const run = runner(plan);
  const hasMore = judgesResult(plan);
  const proceed = (method: Method, self: unknown, args: unknown[], caller: Authentication): unknown => {
    const result = run(method, self, args);
    if (!hasMore) return result;
    const mayWait = canWait(plan) || isThenable(result);
    return andThen(result, (value) => judgeResult(plan, caller, self, args, value, mayWait));
  };
  return (method, self, given) => {
    const caller = callerOf(plan, runtime);
    const args = admit(plan, caller, self, given);
    if (Array.isArray(args)) return proceed(method, self, args, caller);
    return args.then((admitted) => proceed(method, self, admitted, caller));
  };
}

export function callerOf(plan: MethodPlan, runtime: Runtime): Authentication {
  return contextStorage.getStore()?.authentication ?? nobody(plan, runtime);
}

/** Applies the rules that come before the method. Gives the arguments to call it with, or throws. */
export function admit(plan: MethodPlan, caller: Authentication, self: unknown, given: unknown[]): Awaitable<unknown[]> {
  if (plan.preFilters.length + plan.defaults.length === 0) return decide(plan, caller, self, given, 0);
  const filtered = filterArguments(plan, new Scope(caller, self, given));
  return andThen(filtered, (args) => decide(plan, caller, self, args, 0));
}

/** Enforces the deciding rules from the one at `first` on. It stays synchronous for as long as they do. */
function decide(
  plan: MethodPlan,
  caller: Authentication,
  self: unknown,
  args: unknown[],
  first: number,
): Awaitable<unknown[]> {
  for (let index = first; index < plan.before.length; index++) {
    const pending = plan.before[index]!.guard.enforce(scopeOf(plan, caller, self, args), plan.name, canWait(plan));
    if (pending) return pending.then(() => decide(plan, caller, self, args, index + 1));
  }
  return args;
}

/** Applies the rules that come after the method. Gives what the caller may have of `result`, or throws. */
export function judgeResult(
  plan: MethodPlan,
  caller: Authentication,
  self: unknown,
  args: readonly unknown[],
  result: unknown,
  canAwait: boolean,
): unknown {
  const target = plan.name;
  if (result === undefined && readsResult(plan)) refuseSetBody(args, target);
  const parts = plan.postFilters.map(({ at }) => at);
  let current = result;
  for (const filter of plan.postFilters) {
    const scope = scopeOf(plan, caller, self, args);
    current = andThen(current, (value) => changePart(value, { filter, scope, target, canAwait, parts }, applyFilter));
  }
  for (const { guard } of plan.after) {
    const scope = scopeOf(plan, caller, self, args);
    current = andThen(current, (value) => {
      scope.subject = value;
      return andThen(guard.enforce(scope, target, canAwait), () => value);
    });
  }
  // Last, so that the other rules can still read what the caller may not.
  return plan.masks.length === 0
    ? current
    : andThen(current, (value) => applyMasks(value, plan.masks, scopeOf(plan, caller, self, args), target, canAwait));
}

/** Runs an admitted method: with the authorities that its rules lend, and in a frame if further wrappers may follow. */
export function runner(plan: MethodPlan): Invoker {
  const { key } = plan.signature;
  const run: Invoker = plan.nested
    ? (method, self, args) => inFrame({ kind: 'method', self, key, method, args, plan }, () => method.apply(self, args))
    : callPlainly;
  const elevations = plan.before.flatMap(({ elevate }) => elevate ?? []);
  if (elevations.length === 0) return run;
  return (method, self, args) => {
    const user = elevations.reduce((caller, elevate) => elevate(caller), currentAuthentication()!);
    return runAs(user, () => run(method, self, args));
  };
}

/** A handler that has set `ctx.body` and returns nothing would send what no rule has seen. */
function refuseSetBody(args: readonly unknown[], location: string): void {
  for (const ctx of args as ({ response?: { ctx?: unknown }; body?: unknown } | undefined)[]) {
    if (!ctx?.response || ctx.response.ctx !== ctx || (ctx.body ?? undefined) === undefined) continue;
    ctx.body = undefined;
    throw new ConfigurationError([{ code: 'invalid-decorator', message: SETS_BODY, location }]);
  }
}

function nobody(plan: MethodPlan, { events, logger }: Runtime): never {
  const { rule } = (plan.before[0] ?? checksOf(plan)[0]!).guard;
  const message =
    `${plan.name} has a rule, and nobody is authenticated. Call it behind security.middleware() or inside runAs(); ` +
    'a callback needs SecurityContextHolder.bind().';
  logger.debug(message);
  events.denied?.({ authentication: undefined, denial: { target: plan.name, user: undefined, rule, votes: [] } });
  throw reachingCaller(() => new AuthenticationError('not-authenticated', message));
}
