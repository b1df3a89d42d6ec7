import { isThenable } from '../../lib/core/awaitable.js';
import type { BeanId } from '../../lib/method/options.js';
import type { Container } from '../types.js';
import { type Activate, type Binding, type Deactivation, type Inside, makesProducts, type Resolver } from './inside.js';
import { activateLast, isFactory, type PlannedBinding, type ServiceNode, type Services } from './services.js';
import { isEarly, servicesOf } from './v7-early.js';
import { watchGetters } from './v7.js';
import { type ResolvingNode, watchNodes } from './v8.js';

/** A container of Inversify 7 or 8. They keep their bindings alike, and differ in how they resolve. */
export class PluginInside implements Inside {
  readonly #container: Container;
  readonly #services: Services;
  #lastPlanned: ServiceNode | undefined;
  /** What the container itself, and no child, hands to an activation. */
  #ownContext: unknown;

  constructor(container: Container) {
    this.#container = container;
    this.#services = servicesOf(container, ({ tree }) => void (this.#lastPlanned = tree.root));
  }

  ids(): Iterable<BeanId> {
    return this.#services.bindingService.getBoundServices();
  }

  bindingsOf(id: BeanId): Binding[] {
    return this.#rawBindingsOf(id).map(describe);
  }

  deactivationsOf(id: BeanId): Iterable<Deactivation> {
    return this.#services.deactivationService.get(id) ?? [];
  }

  install(activate: Activate, onAlias: () => void): void {
    const { bindingService, planResultCacheService } = this.#services;
    activateLast(this.#services, (id) => (given, value) => {
      const context = given as Resolver;
      this.#ownContext ??= context;
      const child = context === this.#ownContext ? undefined : context;
      return activate(value, { id, isFactory: isFactory(context, id), isCached: false, child });
    });
    const set = bindingService.set.bind(bindingService);
    bindingService.set = (binding): void => {
      if (binding.targetServiceIdentifier !== undefined) onAlias();
      set(binding);
    };
    planResultCacheService.clearCache();
  }

  probe(id: symbol, type: new () => object): unknown {
    this.#ownContext = undefined;
    this.#container.bind(id).to(type);
    try {
      const value = this.#container.get(id);
      if ('resolve' in this.#lastPlanned!) watchNodes(this.#lastPlanned as ResolvingNode);
      else watchGetters(this.#container);
      return value;
    } finally {
      unbindNow(this.#container, id);
    }
  }

  activateCached(activate: Activate): void {
    for (const binding of [...this.ids()].flatMap((id) => this.#rawBindingsOf(id))) {
      const id = binding.serviceIdentifier;
      const origin = { id, isFactory: makesProducts(binding), isCached: true, child: undefined };
      const activated = (cache: PlannedBinding['cache']): PlannedBinding['cache'] => {
        if (!cache?.isRight) return cache;
        const { value } = cache;
        const secure = (bean: unknown): unknown => activate(bean, origin);
        return { isRight: true, value: isThenable(value) ? value.then(secure) : secure(value) };
      };
      let cache = activated(binding.cache);
      if (!cache) continue;
      binding.cache = cache;
      const isInherited = ![...(this.#services.bindingService.getNonParentBindings(id) ?? [])].includes(binding);
      // Inversify 7.0.0 keeps no promise of a singleton, so any that it has not made may be under way.
      const mayBeUnderWay = cache.isRight
        ? isThenable(cache.value)
        : isEarly(this.#container) && binding.scope === 'Singleton';
      if (!isInherited && !mayBeUnderWay) continue;
      // A parent container, or a resolution that began earlier, fills the cache without passing our hook.
      Object.defineProperty(binding, 'cache', {
        configurable: true,
        get: () => cache,
        set(next: PlannedBinding['cache']) {
          cache = isThenable(next?.value) ? next : activated(next);
        },
      });
    }
  }

  #rawBindingsOf(id: BeanId): PlannedBinding[] {
    const { bindingService } = this.#services;
    return [...(bindingService.getChained?.(id) ?? bindingService.get(id) ?? [])];
  }
}

/** In Inversify 7 alone, `unbind` gives a promise. Its first releases have no other way, and take a moment. */
export function unbindNow(container: Container, id: BeanId): void {
  const { unbindSync } = container as { unbindSync?: (this: Container, id: BeanId) => void };
  if (unbindSync) unbindSync.call(container, id);
  else container.unbind(id);
}

function describe(binding: PlannedBinding): Binding {
  const { type, serviceIdentifier, targetServiceIdentifier, implementationType, value, cache } = binding;
  const resolved = cache?.isRight === true;
  const known = resolved ? cache.value : type === 'ConstantValue' ? value : undefined;
  return {
    id: serviceIdentifier,
    aliasOf: targetServiceIdentifier,
    prototype: implementationType?.prototype,
    value: isThenable(known) ? undefined : known,
    factory: type === 'DynamicValue' ? value : (binding.factory ?? binding.provider),
    resolved,
    isFactory: makesProducts(binding),
  };
}
