import type { ShortCut } from '../../../decorators/slot.js';
import { isThenable } from '../../core/awaitable.js';
import { contextStorage } from '../../core/context.js';
import type { Runtime } from '../../core/runtime.js';
import { Scope } from '../../core/scope.js';
import { checksOf, type MethodPlan } from '../plan/plan.js';
import { currentFrame } from './frames.js';

/**
 * The one short cut past `guardedCall`, for the commonest plan: a single deciding rule, and nothing more to do.
 * It puts the same question to the same guard, and a property test holds it to the general path.
 */
export function shortCut(plan: MethodPlan, { events }: Runtime): ShortCut | undefined {
  const [check] = plan.before;
  if (!check || checksOf(plan).length > 1 || check.elevate || plan.nested) return undefined;
  const { guard } = check;
  const { byCaller, test } = guard;
  if (byCaller) {
    const admits = (): boolean => {
      const caller = contextStorage.getStore()?.authentication;
      return caller !== undefined && events.granted === undefined && byCaller(caller);
    };
    return { readsCall: false, admits };
  }
  // An expression must not run twice, so its denial is thrown from here.
  const { name, explicit, style, onDenied, defaults, patterns } = plan;
  if (style !== 'sync' || onDenied || defaults.length + patterns.length > 0) return undefined;
  const admits: ShortCut['admits'] = function (...args) {
    const caller = contextStorage.getStore()?.authentication;
    if (caller === undefined || events.areDecisionsWatched || (!explicit && currentFrame())) return false;
    const scope = new Scope(caller, this, args);
    let result: unknown;
    try {
      result = test(scope, name);
    } catch (error) {
      // The engine spares a grant the making of `scope`, as long as this handler does not use it.
      throw guard.failure(new Scope(caller, this, args), name, error);
    }
    if (result === true) return true;
    throw isThenable(result) ? guard.cannotAwait(result, name) : guard.denial(scope, name);
  };
  return { readsCall: true, admits };
}
