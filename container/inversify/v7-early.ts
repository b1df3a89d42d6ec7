// Before 7.5.2 Inversify has no plugins, and keeps its services in private fields. They are the same services, though,
// and each shows itself as `this` when the container calls it.
import { shared } from '../../lib/core/copies.js';
import type { BeanId } from '../../lib/method/options.js';
import type { Container } from '../types.js';
import { holderOf } from './inside.js';
import { type Plan, pluginServicesOf, type Services } from './services.js';

type Method = (this: object, ...args: unknown[]) => unknown;
type Bindings = Services['bindingService'] & { getNonParentBoundServices(): Iterable<BeanId> };
type PlanCache = Services['planResultCacheService'] & { set(options: unknown, plan: Plan): void };

const state = shared('early services', () => ({
  tapped: new WeakSet<object>(),
  services: new WeakMap<Container, Services>(),
  /** While this is set, a tapped method notes its object here and does nothing else. */
  called: undefined as object[] | undefined,
}));

const NO_ID = Symbol('portcullis.none');

export function isEarly(container: Container): boolean {
  return typeof container.register !== 'function';
}

/** The services of a container of Inversify 7 or 8, by a plugin where it takes one. */
export function servicesOf(container: Container, onPlan: (plan: Plan) => void): Services {
  if (!isEarly(container)) return pluginServicesOf(container, onPlan);
  const services = state.services.get(container) ?? findServices(container);
  state.services.set(container, services);
  const cache = services.planResultCacheService as PlanCache;
  const set = cache.set.bind(cache);
  cache.set = (options, plan): void => {
    set(options, plan);
    onPlan(plan);
  };
  return services;
}

function findServices(container: Container): Services {
  // Inversify's own methods, and not those of a subclass.
  const base = holderOf(container, 'getAllAsync');
  tapServices(base.constructor as new (options?: object) => Container);
  const [, planResultCacheService] = calledBy(() => base.bind.call(container, NO_ID).toConstantValue(0));
  const services = { planResultCacheService } as Services;
  function read(): void {
    const [activationService] = calledBy(() => base.onActivation.call(container, NO_ID, () => {}));
    const [deactivationService] = calledBy(() => base.onDeactivation.call(container, NO_ID, () => {}));
    // The container's own, and then each parent's.
    const line = calledBy(() => base.isBound.call(container, NO_ID)) as Bindings[];
    const bindingService = line[0]!;
    bindingService.getBoundServices = () => new Set(line.flatMap((each) => [...each.getNonParentBoundServices()]));
    Object.assign(services, { activationService, deactivationService, bindingService });
  }
  read();
  // A snapshot has services of its own.
  const restore = container.restore.bind(container);
  container.restore = (): void => {
    restore();
    read();
  };
  return services;
}

function calledBy(action: () => unknown): object[] {
  const called = (state.called = []);
  try {
    action();
  } finally {
    state.called = undefined;
  }
  return called;
}

/** The services' classes are not exported. A child's cache of plans and a snapshot are each pushed onto a list. */
function tapServices(Type: new (options?: object) => Container): void {
  if (state.tapped.has(Type)) return;
  const pushed = pushedBy(() => new Type({ parent: new Type() }).snapshot());
  const snapshot = pushed.find((each) => 'bindingService' in each) as Services;
  tap(snapshot.activationService, 'add');
  tap(snapshot.deactivationService, 'add');
  tap(snapshot.bindingService, 'set');
  tap(snapshot.bindingService, 'getNonParentBindings');
  const cache = pushed.find((each) => 'clearCache' in each)!;
  tap(cache, 'clearCache');
  state.tapped.add(Type);
}

function pushedBy(action: () => void): object[] {
  const pushed = new Set<object>();
  const original = Object.getOwnPropertyDescriptor(Array.prototype, 'push')!;
  Reflect.set(Array.prototype, 'push', function (this: unknown[], ...items: unknown[]) {
    pushed.add(Object(items[0]) as object);
    return (original.value as Method).apply(this, items);
  });
  try {
    action();
  } finally {
    Reflect.defineProperty(Array.prototype, 'push', original);
  }
  return [...pushed];
}

function tap(service: object, key: string): void {
  const prototype = holderOf(service, key) as Record<string, Method>;
  const method = prototype[key]!;
  prototype[key] = function (...args) {
    return state.called ? void state.called.push(this) : method.apply(this, args);
  };
}
