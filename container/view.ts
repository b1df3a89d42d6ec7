import { abandon } from '../lib/core/awaitable.js';
import { shared } from '../lib/core/copies.js';
import { ConfigurationError } from '../lib/core/errors.js';
import { describeError } from '../lib/core/logger.js';
import { markStopping } from '../lib/method/call/exemptions.js';
import type { BeanId } from '../lib/method/options.js';
import type { Activate, Binding, Inside, Origin } from './inversify/inside.js';
import { PluginInside } from './inversify/plugin.js';
import { isContainer6 } from './inversify/v6-model.js';
import { Inside6 } from './inversify/v6.js';
import { lifecycleOf, watchUnbinding } from './making.js';
import { unwrap } from './proxy.js';
import type { Container } from './types.js';

/** What start-up and expressions ask of a container. Nest's providers answer to this too. */
export type BeanView = Pick<
  ContainerView,
  'aliasVersion' | 'bindings' | 'bindingsOf' | 'isBound' | 'targetOf' | 'resolve'
>;

/** Takes part in each activation. */
export interface Hook {
  readonly activate: Activate;
  /** False once it has been closed. It then stays only until another hook takes its place. */
  isOpen(): boolean;
}

const views = shared('containers', () => new WeakMap<Container, ContainerView>());

/** What Portcullis can see and do inside one container. */
export class ContainerView {
  /** Changes whenever an alias may have. */
  aliasVersion = 0;
  readonly #container: Container;
  readonly #inside: Inside;
  #hooks: Hook[] = [];
  #onActivated: ((id: BeanId, bean: unknown) => void) | undefined;

  static of(container: Container): ContainerView {
    const view = views.get(container) ?? supported(() => new ContainerView(container));
    views.set(container, view);
    return view;
  }

  private constructor(container: Container) {
    this.#container = container;
    this.#inside = isContainer6(container) ? new Inside6(container) : new PluginInside(container);
  }

  /** Whether a running security has hooked it. */
  get isSecured(): boolean {
    return this.#hooks.some((hook) => hook.isOpen());
  }

  /** Those of its parents too. */
  bindings(): Binding[] {
    return [...this.#inside.ids()].flatMap((id) => this.bindingsOf(id));
  }

  bindingsOf(id: BeanId): Binding[] {
    return this.#inside.bindingsOf(id);
  }

  isBound(id: BeanId): boolean {
    return this.bindingsOf(id).length > 0;
  }

  /** The binding that `id` leads to, through any `toService`. */
  targetOf(id: BeanId): Binding | undefined {
    const seen = new Set([id]);
    for (const each of seen) {
      const [binding] = this.bindingsOf(each);
      if (binding?.aliasOf === undefined) return binding;
      seen.add(binding.aliasOf);
    }
    return undefined;
  }

  /**
   * The bean, or a promise of it where it is made asynchronously. Trying `get` first would make such a bean twice,
   * so this asks `getAsync`, and sees whether the activation came at once.
   */
  resolve(id: BeanId): unknown {
    const target = this.targetOf(id);
    if (target?.resolved && target.value !== undefined) return this.#container.get(id);
    const outer = this.#onActivated;
    const made: unknown[] = [];
    this.#onActivated = (activated, bean): void => {
      if (activated === target?.id) made.push(bean);
    };
    const pending = this.#container.getAsync(id);
    this.#onActivated = outer;
    if (made.length !== 1) return pending;
    abandon(pending);
    return made[0];
  }

  /** Runs `hook` last in every activation, here and in child containers. Throws if Inversify does not call it. */
  hook(hook: Hook): void {
    supported(() => {
      if (this.#hooks.length === 0) {
        this.#install();
        const restore = this.#container.restore.bind(this.#container);
        this.#container.restore = (): void => {
          restore();
          this.#install();
          this.#prove();
          for (const each of this.#hooks) this.#activateCached(each);
        };
      }
      this.#hooks = [...this.#hooks.filter((other) => other.isOpen()), hook];
      this.#prove();
      this.#activateCached(hook);
    });
  }

  #install(): void {
    const onAlias = (): number => this.aliasVersion++;
    this.#inside.install((value, origin) => this.#activate(value, origin), onAlias);
    onAlias();
  }

  #activate(value: unknown, origin: Origin): unknown {
    this.#watchDestruction(value, origin.id);
    const activated = this.#hooks.reduce((bean, hook) => hook.activate(bean, origin), value);
    this.#onActivated?.(origin.id, activated);
    return activated;
  }

  #activateCached(hook: Hook): void {
    this.#inside.activateCached((bean, origin) => {
      this.#watchDestruction(bean, origin.id);
      return hook.activate(bean, origin);
    });
  }

  #watchDestruction(bean: unknown, id: BeanId): void {
    if (typeof bean !== 'object' || bean === null) return;
    if (lifecycleOf(Reflect.getPrototypeOf(unwrap(bean)) ?? undefined).stop.size === 0) return;
    watchUnbinding(this.#container);
    if (![...this.#inside.deactivationsOf(id)].includes(stop)) this.#container.onDeactivation(id, stop);
  }

  #prove(): void {
    const probe = Symbol('portcullis.probe');
    const hooks = this.#hooks;
    this.#hooks = [{ activate: () => probe, isOpen: () => true }];
    try {
      if (this.#inside.probe(probe, Probe) !== probe) throw new Error('The container does not call the hook.');
    } finally {
      this.#hooks = hooks;
    }
  }
}

class Probe {}

/** What goes wrong inside a container means that it is of a version that we do not know. */
function supported<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof ConfigurationError) throw error;
    const needed = 'Portcullis needs inversify 6.2, 7.0 to 7.11, or 8.0 to 8.3.';
    const message = `cannot hook into this container. ${needed} ${describeError(error)}`;
    throw new ConfigurationError([{ code: 'unsupported-container', message, location: 'container' }]);
  }
}

/** Runs before a singleton's `@preDestroy` methods. */
function stop(bean: unknown): void {
  if (typeof bean === 'object' && bean !== null) markStopping(unwrap(bean));
}
