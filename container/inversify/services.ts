// Inversify 7 and 8 show their services to a plugin.
import { shared } from '../../lib/core/copies.js';
import type { BeanId } from '../../lib/method/options.js';
import { asContainer, exemptHandlers } from '../making.js';
import type { Container } from '../types.js';
import { type Activation, type Deactivation, holderOf, makesProducts, type RawBinding } from './inside.js';

export interface PlannedBinding extends RawBinding {
  readonly targetServiceIdentifier?: BeanId;
  readonly value?: unknown;
  cache?: { isRight: boolean; value: unknown };
}

export interface BindingNode {
  readonly binding: PlannedBinding;
  readonly redirection?: ServiceNode;
  readonly redirections?: readonly BindingNode[];
}

export interface ServiceNode {
  readonly bindings?: BindingNode | readonly BindingNode[];
}

export interface Plan {
  readonly tree: { readonly root: ServiceNode };
}

type Activations = (id: BeanId) => Iterable<Activation> | undefined;

export interface Services {
  readonly activationService: { get: Activations };
  readonly deactivationService: { get(id: BeanId): Iterable<Deactivation> | undefined };
  readonly bindingService: {
    getBoundServices(): Iterable<BeanId>;
    get(id: BeanId): Iterable<PlannedBinding> | undefined;
    /** From 7.6. */
    getChained?(id: BeanId): Iterable<PlannedBinding>;
    getNonParentBindings(id: BeanId): Iterable<PlannedBinding> | undefined;
    set(binding: PlannedBinding): void;
  };
  readonly planResultCacheService: {
    clearCache(): void;
    get(options: { readonly serviceIdentifier: BeanId }): Plan | undefined;
  };
}

const { ownActivations, ordered, factories } = shared('services', () => ({
  ownActivations: new WeakSet<Activation>(),
  ordered: new WeakSet<object>(),
  factories: new WeakMap<object, Set<BeanId>>(),
}));

const IS_PLUGIN = Symbol.for('@inversifyjs/plugin/isPlugin');
const ANY_ID = Symbol('portcullis.any');

export function pluginServicesOf(container: Container, onPlan: (plan: Plan) => void): Services {
  let services!: Services;
  class Plugin {
    readonly [IS_PLUGIN] = true;
    constructor(_container: Container, context: Services) {
      services = context;
    }
    load(api: { onPlan(handler: (options: unknown, plan: Plan) => void): void }): void {
      api.onPlan((_options, plan) => onPlan(plan));
    }
  }
  container.register(Plugin);
  return services;
}

/** Adds an activation for every id, which runs after all of the application's, in child containers too. */
export function activateLast({ activationService }: Services, activationFor: (id: BeanId) => Activation): void {
  keepOursLast(holderOf(Reflect.getPrototypeOf(activationService) as typeof activationService, 'get'));
  const activations = activationService.get.bind(activationService);
  activationService.get = (id): Activation[] => {
    const ours = activationFor(id);
    ownActivations.add(ours);
    return inOrder([...(activations(id) ?? []), ours]);
  };
}

/** A child container's handlers would run after its parent's, and could replace the bean that has been secured. */
function keepOursLast(prototype: { get: Activations }): void {
  if (ordered.has(prototype)) return;
  ordered.add(prototype);
  const { get } = prototype;
  prototype.get = function (id) {
    const activations = get.call(this, id);
    return activations && inOrder([...activations]);
  };
}

function inOrder(all: Activation[]): Activation[] {
  const ours = all.filter((each) => ownActivations.has(each));
  if (ours.length === 0 || ours.length === all.length) return all;
  return [...all.filter((each) => !ours.includes(each)).map(asContainer), ...ours];
}

/** Whether these are the activations of a secured container, or of a child of one. */
export function includeOurs(activations: Activations): boolean {
  return [...(activations(ANY_ID) ?? [])].some((each) => ownActivations.has(each));
}

/** To be called before `context` makes the value of `binding`. */
export function prepare(binding: RawBinding, context: object): void {
  exemptHandlers(binding);
  if (!makesProducts(binding)) return;
  factories.set(context, (factories.get(context) ?? new Set<BeanId>()).add(binding.serviceIdentifier));
}

/** Whether `id` is a factory that this context has been asked for. An activation is told no more than the id. */
export function isFactory(context: object, id: BeanId): boolean {
  return factories.get(context)?.has(id) ?? false;
}

/** The nodes that give a service's values, through any `toService`. */
export function nodesOf(nodes: ServiceNode['bindings']): BindingNode[] {
  if (nodes === undefined) return [];
  if (!('binding' in nodes)) return nodes.flatMap(nodesOf);
  if (nodes.binding.targetServiceIdentifier === undefined) return [nodes];
  return nodesOf(nodes.redirections ?? nodes.redirection?.bindings);
}
