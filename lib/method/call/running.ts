import { callPlainly, interception, type Invoker, type Slot } from '../../../decorators/slot.js';
import { contextStorage, jobs } from '../../core/context.js';
import { shared } from '../../core/copies.js';
import { defaultLogger } from '../../core/logger.js';
import { formatProblem, Problems } from '../../core/problem.js';
import type { Runtime } from '../../core/runtime.js';
import { createTag } from '../../core/tag.js';
import { reportMisplaced } from '../plan/class-plan.js';
import { methodName } from '../plan/signature.js';
import { type Enforcer, owners } from './owners.js';

type Started = Enforcer & { readonly runtime: Runtime };

const state = shared('running', () => ({
  running: [] as Started[],
  /** The start-ups that are under way, and those that have failed since the last success. */
  shut: new Map<Enforcer, 'starting' | 'failed'>(),
  /** By the `owner` of a request's context, which is a runtime, and of a job's, which is the enforcer itself. */
  requests: new WeakMap<object, Enforcer>(),
  jobs: new WeakMap<object, Enforcer>(),
  /** For an object from no container, the security that last checked it. */
  lastChecker: createTag<Enforcer>(),
  hasWarned: false,
}));

/** From now on, no guarded call runs unchecked. */
export function noteStartUp(gate: Enforcer, stage: 'starting' | 'failed'): void {
  for (const [other, reached] of state.shut) if (reached === 'failed') state.shut.delete(other);
  state.shut.set(gate, stage);
}

export function startEnforcing(enforcer: Started, gate: Enforcer): void {
  for (const [other, reached] of state.shut) if (other === gate || reached === 'failed') state.shut.delete(other);
  state.running.push(enforcer);
  state.requests.set(enforcer.runtime, enforcer);
  state.jobs.set(enforcer, enforcer);
  jobs.owner = enforcer;
}

/** Its beans and its unfinished requests and jobs stay guarded: shutting down must not open anything. */
export function stopEnforcing(enforcer: Enforcer): void {
  state.running = state.running.filter((other) => other !== enforcer);
  jobs.owner = state.running.at(-1);
}

export function isEnforcing(enforcer: Enforcer): boolean {
  return (state.running as Enforcer[]).includes(enforcer);
}

/** Makes `bean` answer to `enforcer`. False if it answers to another that is still running. */
export function claim(bean: object, enforcer: Enforcer): boolean {
  const owner = owners.get(bean);
  if (owner === enforcer) return true;
  if (owner && isEnforcing(owner)) return false;
  if (owner) interception.epoch++;
  owners.set(bean, enforcer);
  return true;
}

/** Whom an object answers to. Undefined where no security has to do with it, as in a unit test. */
export function enforcerOf(self: unknown): Enforcer | undefined {
  const { owner, authentication } = contextStorage.getStore() ?? {};
  return (
    owners.get(self) ??
    (owner && state.requests.get(owner)) ??
    state.running.at(-1) ??
    [...state.shut.keys()].at(-1) ??
    // What is left concerns work that outlives close().
    (owner && state.jobs.get(owner)) ??
    (authentication && state.lastChecker.get(self))
  );
}

interception.invokerFor = (slot: Slot, self: unknown): Invoker => {
  const owner = owners.get(self);
  if (owner) {
    slot.invoker = owner.invokerFor(slot, self);
    slot.shortCut = slot.invoker.shortCut;
    slot.bean = self;
    slot.epoch = interception.epoch;
    return slot.invoker;
  }
  const enforcer = enforcerOf(self);
  if (!enforcer) return unenforced(slot);
  if (typeof self === 'object' && self !== null && isEnforcing(enforcer)) state.lastChecker.set(self, enforcer);
  return enforcer.invokerFor(slot, self);
};

/** A user means that somebody expects the rule to hold. */
function unenforced({ holder, key }: Slot): Invoker {
  if (!state.hasWarned && contextStorage.getStore()?.authentication) {
    state.hasWarned = true;
    const fix = 'Call `await createSecurity(…)` first. This is said once.';
    defaultLogger.warn(`${methodName(holder, key)} ran with its rule unchecked, as no security is running. ${fix}`);
  }
  return callPlainly;
}

// A class that is loaded after start-up is checked at its first guarded call, but a misplaced rule guards no call.
interception.defined = (holder): void => {
  const problems = new Problems();
  const logger = state.running.at(-1)?.runtime.logger;
  if (logger) reportMisplaced(holder, problems);
  for (const problem of problems.errors) logger?.warn(formatProblem(problem));
};
