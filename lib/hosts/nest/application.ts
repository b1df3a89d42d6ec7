import { keepAssembly, assemblyOf } from '../../config/assemblies.js';
import { withBeanSource } from '../../config/bean-source.js';
import { completionsOf } from '../../config/completion.js';
import { createSecurity } from '../../config/create-security.js';
import type { SecurityOptions } from '../../config/options.js';
import type { Security } from '../../config/security.js';
import { ConfigurationError } from '../../core/errors.js';
import { Problems } from '../../core/problem.js';
import { anyObject } from '../../core/shape.js';
import type { Lifecycle } from '../../method/call/exemptions.js';
import { Gate } from '../../method/call/gate.js';
import { currentRequest, serveHttp } from './http.js';
import { Instances } from './instances.js';
import { type Container, type Loader, type Module, type Modules, type Provider, STATIC_CONTEXT } from './internals.js';
import { checkPrefixes } from './prefixes.js';
import { Providers } from './providers.js';
import { translateInContexts } from './refusal/graphql.js';
import { routesOf } from './routes.js';

const LIFECYCLE: Lifecycle = {
  start: new Set(['onModuleInit', 'onApplicationBootstrap']),
  stop: new Set(['onModuleDestroy', 'beforeApplicationShutdown', 'onApplicationShutdown']),
};

/** One Nest application, or testing module, that imports `PortcullisModule`. */
export class Application {
  /** Filled in at start-up. It depends on no provider, so that the user store can inject it too. */
  readonly security = {} as Security;
  readonly providers: Providers;
  readonly instances: Instances;
  readonly container: Container;
  readonly #injector: Loader['injector'];
  /** The provider of the options. */
  readonly #source: Provider;
  /** Present until the options are known. */
  #begun: Set<Module> | undefined = new Set();
  #running: Security | undefined;
  #options: SecurityOptions | undefined;

  constructor({ container, injector }: Loader, source: Provider) {
    this.container = container;
    this.#injector = injector;
    this.#source = source;
    this.providers = new Providers(injector, currentRequest);
    this.instances = new Instances(this.providers);
  }

  get options(): SecurityOptions | undefined {
    return this.#options;
  }

  /** Makes the options and what they inject, and nothing else. */
  async readOptions(modules: Modules): Promise<SecurityOptions> {
    this.#watch(modules);
    await this.#injector.loadProvider(this.#source, this.#source.host);
    this.#begun = undefined;
    const given = this.#givenOptions();
    const infrastructure = given.methods?.infrastructure;
    const ofModules = Array.isArray(infrastructure) ? this.providers.tokensOfModules(infrastructure) : [];
    const methods = ofModules.length > 0 && { ...given.methods, infrastructure: [...infrastructure!, ...ofModules] };
    return (this.#options = withBeanSource(methods ? { ...given, methods } : given, {
      view: this.providers,
      lifecycleOf: () => LIFECYCLE,
      routes: () => routesOf(this.container),
      review: (web, problems) => checkPrefixes(routesOf(this.container), web, problems),
    }));
  }

  /** The security starts first, so that each provider is given its dependencies with their rules on. */
  async start(modules: Modules, makeProviders: () => Promise<void>): Promise<void> {
    const gate = new Gate();
    gate.shut('starting');
    // The gate of createSecurity takes the place of one that has failed.
    const options = await this.readOptions(modules).finally(() => gate.shut('failed'));
    const running = (this.#running = await createSecurity(options));
    try {
      const assembly = assemblyOf(running)!;
      keepAssembly(Object.assign(this.security, running), assembly);
      this.instances.start(assembly.methods);
      if (options.http !== undefined) serveHttp(this.container, running);
      await makeProviders();
      throwProblems((problems) => this.instances.rewire(problems));
      translateInContexts(modules);
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  /** A lazy module. Its classes are checked as it loads. */
  async extend(modules: Modules, makeProviders: () => Promise<void>): Promise<void> {
    const methods = this.#running && assemblyOf(this.#running)!.methods;
    for (const { metatype, isFactory } of this.#watch(modules)) {
      if (metatype && !isFactory) methods?.classPlan(metatype.prototype);
    }
    await makeProviders();
    throwProblems((problems) => this.instances.rewire(problems));
  }

  /** The global prefix and versioning are set after the providers have been made. */
  checkRoutes(): void {
    const assembly = this.#running && assemblyOf(this.#running);
    if (assembly) throwProblems((problems) => checkPrefixes(routesOf(this.container), assembly.web, problems));
  }

  async close(): Promise<void> {
    await this.#running?.close();
  }

  #watch(modules: Modules): Provider[] {
    const ofFramework = [this.container.getInternalCoreModuleRef(), this.#source.host];
    const added = [...modules.values()].flatMap((each) => (ofFramework.includes(each) ? [] : this.providers.add(each)));
    for (const provider of added) this.instances.watch(provider, () => this.#begin(provider.host));
    return added;
  }

  /**
   * A module may fill in what it exports from a factory that nothing injects, as `ConfigModule` does with `load`.
   * So the private factories of a module that the options need are begun with it, as Nest would have begun them.
   */
  #begin(module: Module): void {
    if (!this.#begun || this.#begun.has(module)) return;
    this.#begun.add(module);
    for (const provider of module.providers.values()) {
      if (!provider.isFactory || provider.isAlias || provider.subtype || module.exports.has(provider.token)) continue;
      // Nest comes to this provider again, and then reports the failure itself.
      this.#injector.loadProvider(provider, module).catch(() => {});
    }
  }

  #givenOptions(): SecurityOptions {
    const given = this.#source.getInstanceByContextId(STATIC_CONTEXT).instance as SecurityOptions;
    if (!this.#source.isDependencyTreeStatic()) {
      throw invalid(
        'forRootAsync injects a request-scoped provider, but the options are read once. Inject singletons.',
      );
    }
    if (!anyObject.fits(given)) throw invalid('the options must be an object. Return them from useFactory.');
    // An XML file has `bindings` for its authentication managers, whether or not anything asks for them.
    const forInversify = ['container', 'controllers', ...(completionsOf(given).length > 0 ? [] : ['bindings'])];
    const stray = forInversify.find((name) => Reflect.get(given, name) !== undefined);
    if (stray)
      throw invalid(`\`${stray}\` is for Inversify. Nest's own providers and controllers are secured without it.`);
    return given;
  }
}

export function invalid(message: string): ConfigurationError {
  return new ConfigurationError([{ code: 'invalid-option', message, location: 'PortcullisModule' }]);
}

function throwProblems(find: (problems: Problems) => void): void {
  const problems = new Problems();
  find(problems);
  if (problems.errors.length > 0) throw new ConfigurationError(problems.errors);
}
