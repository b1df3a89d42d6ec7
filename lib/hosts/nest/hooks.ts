import { NestApplicationContext, NestFactory, RouterModule } from '@nestjs/core';
import { optionsReaders } from '../../config/bean-source.js';
import type { SecurityOptions } from '../../config/options.js';
import { contextStorage } from '../../core/context.js';
import { shared } from '../../core/copies.js';
import { isClass } from '../../method/pointcut/packages.js';
import { Application, invalid } from './application.js';
import { failRoute } from './http.js';
import { type Container, hookIntoNest, Injector, type Loader, type Modules, unsupported } from './internals.js';
import { failResolver } from './refusal/exception.js';
import { withRefusals } from './refusal/filters.js';

/** The token of the options, by which a module is known to be ours. */
export const OPTIONS = Symbol.for('portcullis.options');

/** Carries Nest's container out of a preview that a command has cut short. */
const READ = Symbol.for('portcullis.read');

const { applications, inspected } = shared('nest', () => ({
  applications: new WeakMap<Modules, Application>(),
  /** The root modules that a command is reading. */
  inspected: new WeakSet<object>(),
}));

export function applicationOf(modules: Modules): Application {
  const application = applications.get(modules);
  if (!application) throw unsupported('Its providers were made out of sight, or forRoot was not called.');
  return application;
}

export function installHooks(): void {
  hookIntoNest({
    makeAll,
    async makeOne(container, type, proceed) {
      const made = await proceed();
      return applications.get(container.getModules())?.instances.secure(made, type) ?? made;
    },
    enter(container, stage, proceed) {
      applications.get(container.getModules())?.instances.expect(stage);
      return proceed();
    },
    filter: (container, filters, isForMessages) =>
      applications.has(container.getModules()) ? withRefusals(filters, isForMessages) : filters,
    failRoute,
    failResolver,
  });
  optionsReaders.add(optionsOf);
}

async function makeAll(loader: Loader, modules: Modules, proceed: () => Promise<void>): Promise<void> {
  const all = loader.container.getModules();
  const known = applications.get(all);
  const sources = [...modules.values()].flatMap(({ providers }) => providers.get(OPTIONS) ?? []);
  if (sources.length > 1 || (sources.length > 0 && modules !== all)) {
    throw invalid('call forRoot or forRootAsync once, in the root module. It holds for every module, lazy ones too.');
  }
  // A singleton serves everybody, so its timers and pools must not belong to whoever happened to load its module.
  if (known) return contextStorage.run(undefined, () => known.extend(modules, proceed));
  const [source] = sources;
  if (!source) return proceed();

  if (loader.injector.options?.preview) {
    if (![...all.values()].some(({ metatype }) => inspected.has(metatype))) return proceed();
    // A preview's own injector makes nothing, not even what the options need.
    const injector = new Injector() as unknown as Loader['injector'];
    const application = new Application({ container: loader.container, injector }, source);
    applications.set(all, application);
    await application.readOptions(modules);
    // Its constructor gives other modules their paths.
    for (const module of modules.values()) {
      if (module.metatype === RouterModule) await injector.loadProvider(module.providers.get(RouterModule)!, module);
    }
    // Even a preview would go on to start some modules, such as GraphQL's, which writes its schema to a file.
    throw Object.assign(new Error('The application has been read.'), { [READ]: loader.container });
  }
  const application = new Application(loader, source);
  applications.set(all, application);
  return contextStorage.run(undefined, () => application.start(modules, proceed));
}

/** For the commands: the options of an application, or of a root module, which is not started. */
async function optionsOf(given: unknown): Promise<SecurityOptions | undefined> {
  const isRoot = typeof given === 'function' && isClass(given) && Reflect.hasMetadata('imports', given);
  if (!isRoot && !(given instanceof NestApplicationContext)) return undefined;
  const container = isRoot ? await preview(given as new () => object) : containerOf(given);
  const options = applications.get(container.getModules())?.options;
  if (!options) throw invalid('this application does not import PortcullisModule.forRoot or forRootAsync.');
  return options;
}

async function preview(root: new () => object): Promise<Container> {
  inspected.add(root);
  try {
    const options = { preview: true, logger: false, abortOnError: false } as const;
    return containerOf(await NestFactory.createApplicationContext(root, options));
  } catch (error) {
    const container = (error as { [READ]?: Container } | undefined)?.[READ];
    if (container === undefined) throw error;
    return container;
  } finally {
    inspected.delete(root);
  }
}

function containerOf(context: object): Container {
  return (context as { readonly container: Container }).container;
}
