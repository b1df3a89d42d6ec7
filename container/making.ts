import { contextStorage } from '../lib/core/context.js';
import { shared } from '../lib/core/copies.js';
import { exempting, type Lifecycle } from '../lib/method/call/exemptions.js';
import { inFrame } from '../lib/method/call/frames.js';
import { lineageOf } from '../decorators/lineage.js';
import { classRecord, type Key, type Method, ownValue } from '../decorators/metadata.js';
import type { RawBinding } from './inversify/inside.js';
import { unwrap } from './proxy.js';

const exempted = shared('exempted bindings', () => new WeakSet<RawBinding>());
const watched = shared('watched containers', () => new WeakSet<object>());

/** What holds while a secured container, or a child of one, makes the values of `bindings`. */
export function whileMaking(bindings: readonly RawBinding[], resolve: () => unknown): unknown {
  const make = bindings.some(runsRuledCode)
    ? (): unknown => inFrame({ kind: 'making', singletons: ruledSingletons(bindings) }, resolve)
    : resolve;
  return bindings.some(needsNoUser) ? contextStorage.run(undefined, make) : make();
}

/** A singleton serves everybody, so its timers and pools must not belong to whoever happened to need it first. */
export function needsNoUser(binding: RawBinding): boolean {
  return binding.scope === 'Singleton' && Boolean(contextStorage.getStore()?.authentication);
}

/** Whether making the bean may call methods that are under a rule for its whole class. */
export function runsRuledCode(binding: RawBinding): boolean {
  return lifecycleOf(binding.implementationType?.prototype).start.size > 0 || isRuledSingleton(binding);
}

/** The prototypes of the singletons among them that have a rule on their class. */
export function ruledSingletons(bindings: readonly RawBinding[]): unknown[] {
  return bindings.filter(isRuledSingleton).map(({ implementationType }) => implementationType?.prototype);
}

function isRuledSingleton({ scope, implementationType }: RawBinding): boolean {
  return (
    scope === 'Singleton' &&
    lineageOf(implementationType?.prototype ?? null).some((holder) => classRecord(holder)?.rules.length)
  );
}

/** Inversify 7 and the first releases of 8 call `@preDestroy` before any handler, so only the unbinding itself tells of it. */
export function watchUnbinding(container: object): void {
  for (const holder of lineageOf(Reflect.getPrototypeOf(container))) {
    if (watched.has(holder)) continue;
    watched.add(holder);
    for (const name of Object.getOwnPropertyNames(holder).filter((key) => /^(unbind|rebind|unload)/.test(key))) {
      const unbind = ownValue(holder, name) as Method;
      Reflect.set(holder, name, function (this: unknown, ...args: unknown[]) {
        return inFrame({ kind: 'unbinding' }, () => unbind.apply(this, args));
      });
    }
  }
}

export function exemptHandlers(binding: RawBinding): void {
  if (exempted.has(binding)) return;
  exempted.add(binding);
  if (binding.onActivation) binding.onActivation = asContainer(binding.onActivation);
  if (binding.onDeactivation) binding.onDeactivation = asContainer(binding.onDeactivation);
}

/** A handler that starts or stops a bean is free of the rule of the bean's whole class. It gets the bean last. */
export function asContainer<Args extends unknown[]>(handler: (...args: Args) => unknown): (...args: Args) => unknown {
  return (...args) => {
    const bean = args.at(-1);
    return typeof bean === 'object' && bean !== null
      ? exempting(unwrap(bean), () => handler(...args))
      : handler(...args);
  };
}

interface Reflection {
  getOwnMetadata?(key: string, target: object): { readonly lifecycle: LifecycleMetadata } | undefined;
  getMetadata?(key: string, target: object): { readonly value: Key } | undefined;
}

/** The earlier releases of Inversify 7 allow one method of each kind. */
interface LifecycleMetadata {
  readonly postConstructMethodNames?: ReadonlySet<Key>;
  readonly preDestroyMethodNames?: ReadonlySet<Key>;
  readonly postConstructMethodName?: Key;
  readonly preDestroyMethodName?: Key;
}

const NONE: ReadonlySet<Key> = new Set();
const only = (key: Key | undefined): ReadonlySet<Key> => (key === undefined ? NONE : new Set([key]));

/** A class's `@postConstruct` and `@preDestroy` methods. */
export function lifecycleOf(prototype: object | undefined): Lifecycle {
  const reflect = Reflect as Reflection;
  const type: unknown = prototype?.constructor;
  if (typeof type !== 'function') return { start: NONE, stop: NONE };
  const found = reflect.getOwnMetadata?.('@inversifyjs/core/classMetadataReflectKey', type)?.lifecycle;
  const ofVersion6 = (key: string): Key | undefined => reflect.getMetadata?.(key, type)?.value;
  return {
    start: found?.postConstructMethodNames ?? only(found?.postConstructMethodName ?? ofVersion6('post_construct')),
    stop: found?.preDestroyMethodNames ?? only(found?.preDestroyMethodName ?? ofVersion6('pre_destroy')),
  };
}
