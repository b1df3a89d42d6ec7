// Inversify 7 and 8.0 resolve a plan in functions that nobody can reach. What can be seen is each call of `get`, and
// the plan that it is about to resolve. The singletons in that plan are made first, so that they see no user.
import { abandon } from '../../lib/core/awaitable.js';
import { shared } from '../../lib/core/copies.js';
import { currentFrame, inFrame } from '../../lib/method/call/frames.js';
import { runsRuledCode, needsNoUser, ruledSingletons, whileMaking } from '../making.js';
import type { Container } from '../types.js';
import { holderOf, type Resolver } from './inside.js';
import {
  type BindingNode,
  includeOurs,
  nodesOf,
  type Plan,
  prepare,
  type ServiceNode,
  type Services,
} from './services.js';
import { servicesOf } from './v7-early.js';

const GETTERS = ['get', 'getAsync', 'getAll', 'getAllAsync'] as const;

type Getter = (this: unknown, ...args: unknown[]) => unknown;
type Getters = Record<(typeof GETTERS)[number], Getter>;

interface DependentNode extends BindingNode {
  readonly constructorParams?: readonly (ServiceNode | undefined)[];
  readonly propertyParams?: ReadonlyMap<unknown, ServiceNode>;
  readonly params?: readonly ServiceNode[];
}

const { patched, watchers } = shared('getters', () => ({
  patched: new WeakSet<object>(),
  watchers: new WeakMap<object, Watcher>(),
}));

/** Asking for this id resolves one node, which no id of the application's may single out. */
const ONE_NODE = Symbol('portcullis.node');

/** From now on, each container of the same Inversify is watched from its next use: a child does not announce itself. */
export function watchGetters(container: Container): void {
  const prototype = holderOf(container as unknown as Getters, 'getAllAsync');
  if (patched.has(prototype)) return;
  patched.add(prototype);
  const { get, getAsync } = prototype;
  wrapGetters(prototype, (self) => {
    const unwatched = { get: get.bind(self), getAsync: getAsync.bind(self) } as Resolver;
    if (!watchers.has(self)) watchers.set(self, new Watcher(self as Container, unwatched));
    return watchers.get(self)!;
  });
}

function wrapGetters(target: Getters, watcherOf: (self: object) => Watcher): void {
  for (const name of GETTERS) {
    const get = target[name];
    target[name] = function (...args) {
      return watcherOf(this as object).watch(() => get.apply(this, args));
    };
  }
}

class Watcher {
  readonly #services: Services;
  readonly #unwatched: Resolver;
  /** What the container hands to its factories. `restore` replaces it, along with the activation service. */
  #context!: object;
  #contextIsFor: unknown;
  #nodes: ServiceNode['bindings'];
  /** The next look-up in the cache of plans is for a whole resolution, and not for a part of a plan. */
  #isAsked = false;

  constructor(container: Container, unwatched: Resolver) {
    this.#unwatched = unwatched;
    this.#services = servicesOf(container, (plan) => this.#beforeResolving(plan));
    const cache = this.#services.planResultCacheService;
    const lookUp = cache.get.bind(cache);
    cache.get = (options): Plan | undefined => {
      if (options.serviceIdentifier === ONE_NODE) return { tree: { root: { bindings: this.#nodes } } };
      const plan = lookUp(options);
      const isWhole = this.#isAsked;
      this.#isAsked = false;
      if (plan && isWhole) this.#beforeResolving(plan);
      return plan;
    };
  }

  watch(get: () => unknown): unknown {
    if (!this.#isSecured()) return get();
    if (this.#contextIsFor !== this.#services.activationService) this.#watchContext();
    this.#isAsked = true;
    return inFrame({ kind: 'making' }, get);
  }

  #isSecured(): boolean {
    return includeOurs((id) => this.#services.activationService.get(id));
  }

  #watchContext(): void {
    this.#contextIsFor = this.#services.activationService;
    const value = (context: Getters): void => {
      this.#context = context;
      wrapGetters(context, () => this);
    };
    this.#resolve(nodeThatCalls(value), 'get');
  }

  #beforeResolving({ tree }: Plan): void {
    const frame = currentFrame();
    if (frame?.work.kind !== 'making' || !this.#isSecured()) return;
    const nodes = unmadeNodes(tree.root);
    // The frame had to be opened before the plan was known.
    frame.running = nodes.some(({ binding }) => runsRuledCode(binding));
    frame.work.singletons = ruledSingletons(nodes.map(({ binding }) => binding));
    for (const { binding } of nodes) prepare(binding, this.#context);
    for (const node of nodes) {
      if (node.binding.cache?.isRight || !needsNoUser(node.binding)) continue;
      whileMaking([node.binding], () => this.#make(node));
    }
  }

  #make(node: BindingNode): void {
    let hasBegun = false;
    const pending = this.#resolve([node, nodeThatCalls(() => (hasBegun = true))], 'getAsync') as Promise<unknown[]>;
    const value = pending.then(([made]) => made);
    // A failure that comes later is in the binding's cache, where the resolution itself finds it.
    abandon(value);
    // One that came at once has left nothing there, and only `get` throws it.
    if (!hasBegun) this.#resolve(node, 'get');
    // Inversify 7.0.0 keeps no promise of a singleton, and would make it again.
    else if (!node.binding.cache?.isRight) node.binding.cache = { isRight: true, value };
  }

  #resolve(nodes: ServiceNode['bindings'], getter: keyof Resolver): unknown {
    this.#nodes = nodes;
    return this.#unwatched[getter](ONE_NODE);
  }
}

function nodeThatCalls(value: (context: Getters) => unknown): BindingNode {
  return { binding: { type: 'DynamicValue', scope: 'Transient', serviceIdentifier: ONE_NODE, value } };
}

/** Each node whose value is still to be made, before those that it depends on. */
function unmadeNodes(root: ServiceNode): BindingNode[] {
  const found = new Set<BindingNode>();
  function visit(service: ServiceNode | undefined): void {
    for (const node of nodesOf(service?.bindings) as DependentNode[]) {
      if (node.binding.cache?.isRight || found.has(node)) continue;
      found.add(node);
      const { constructorParams = [], propertyParams, params = [] } = node;
      for (const each of [...constructorParams, ...(propertyParams?.values() ?? []), ...params]) visit(each);
    }
  }
  visit(root);
  return [...found];
}
