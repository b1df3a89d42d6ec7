// Nest has no hook that a module can put on every instance, so this file extends a few of its classes. It is the one
// that names them. An application without PortcullisModule passes straight through, and start-up proves the hook.
import { ModuleRef, NestApplicationContext } from '@nestjs/core';
import { BaseExceptionFilterContext } from '@nestjs/core/exceptions/base-exception-filter-context.js';
import { ExceptionsHandler } from '@nestjs/core/exceptions/exceptions-handler.js';
import { ExternalExceptionsHandler } from '@nestjs/core/exceptions/external-exceptions-handler.js';
import { InstanceLoader } from '@nestjs/core/injector/instance-loader.js';
import { shared } from '../../core/copies.js';
import { ConfigurationError } from '../../core/errors.js';
import type { BeanId } from '../../method/options.js';

export { STATIC_CONTEXT } from '@nestjs/core/injector/constants.js';
export { Injector } from '@nestjs/core/injector/injector.js';
export { RoutePathFactory } from '@nestjs/core/router/route-path-factory.js';

/** Where Nest keeps one instance of a provider: the only one, or that of a request or a consumer. */
export interface Holder {
  instance: unknown;
  readonly isResolved?: boolean;
}

/** A provider or a controller of one module. */
export interface Provider {
  readonly token: BeanId;
  readonly host: Module;
  /** The class or the factory. A value has none. */
  readonly metatype: { readonly prototype: object } | null;
  readonly inject?: readonly unknown[] | null;
  readonly isAlias: boolean;
  readonly isFactory: boolean;
  readonly isTransient: boolean;
  /** Set for a global guard, pipe, interceptor or filter. */
  readonly subtype?: string;
  readonly instance: unknown;
  getInstanceByContextId(context: object, consumer?: string): Holder;
  getCtorMetadata(): readonly (Provider | undefined)[] | undefined;
  getPropertiesMetadata(): readonly { readonly wrapper: Provider }[] | undefined;
  isDependencyTreeStatic(): boolean;
}

export interface Module {
  readonly metatype: abstract new (...args: never[]) => unknown;
  readonly providers: ReadonlyMap<unknown, Provider>;
  readonly controllers: ReadonlyMap<unknown, Provider>;
  readonly exports: ReadonlySet<unknown>;
}

export type Modules = ReadonlyMap<string, Module> & { readonly applicationId?: string };

/** Express or Fastify, as Nest drives it. */
export interface Adapter {
  getType(): string;
  getInstance(): unknown;
  enableCors(options: unknown): unknown;
}

export interface Container {
  getModules(): Modules;
  getHttpAdapterRef(): Adapter | null | undefined;
  setHttpAdapter(adapter: Adapter | null | undefined): void;
  getInternalCoreModuleRef(): Module | undefined;
}

export interface Loader {
  readonly container: Container;
  readonly injector: {
    readonly options?: { readonly preview?: boolean };
    loadProvider(provider: Provider, module: Module): Promise<void>;
  };
}

/** An exception filter. It takes the instances of its types, or with none every error. */
export interface Filter {
  readonly exceptionMetatypes: readonly object[];
  readonly func: (error: unknown, call: Call) => unknown;
}

/** What Nest has for an error of one handler. */
export interface ErrorHandler {
  readonly filters: readonly Filter[];
}

/** The arguments of the handler that failed. */
export interface Call {
  getType(): string;
  getArgs(): unknown[];
}

/** Each gets what Nest would have done as its last argument. */
export interface Hooks {
  /** At start-up and for each lazy module, once the modules are known and before any provider is made. */
  makeAll(loader: Loader, modules: Modules, proceed: () => Promise<void>): Promise<void>;
  /** `ModuleRef.create`, whose object belongs to no provider. */
  makeOne(container: Container, type: BeanId, proceed: () => Promise<unknown>): Promise<unknown>;
  /** Nest is about to call the providers' start methods, or their stop methods. */
  enter(container: Container, stage: 'start' | 'stop', proceed: () => unknown): unknown;
  /** Nest has found a handler's exception filters. Gives those that it is to use. */
  filter(container: Container, filters: Filter[], isForMessages: boolean): Filter[];
  failRoute(handler: ErrorHandler, error: unknown, call: Call, proceed: (error: unknown) => unknown): unknown;
  failResolver(handler: ErrorHandler, error: unknown, call: Call, proceed: (error: unknown) => unknown): unknown;
}

const hooked = shared('nest hooks', () => new WeakSet<object>());

export function hookIntoNest(hooks: Hooks): void {
  if (hooked.has(InstanceLoader)) return;
  type Owner = { readonly container: Container };
  extend(InstanceLoader, 'createInstances', (self: Loader, args: [Modules], proceed) =>
    hooks.makeAll(self, args[0], () => proceed(...args) as Promise<void>),
  );
  extend(ModuleRef, 'instantiateClass', (self: Owner, args: [BeanId], proceed) =>
    hooks.makeOne(self.container, args[0], async () => proceed(...args)),
  );
  extend(NestApplicationContext, 'callInitHook', (self: Owner, args: [], proceed) =>
    hooks.enter(self.container, 'start', () => proceed(...args)),
  );
  extend(NestApplicationContext, 'callDestroyHook', (self: Owner, args: [], proceed) =>
    hooks.enter(self.container, 'stop', () => proceed(...args)),
  );
  extend(BaseExceptionFilterContext, 'createContext', (self: Owner, args: unknown[], proceed) =>
    // @nestjs/websockets and @nestjs/microservices each have a subclass of this name.
    hooks.filter(self.container, proceed(...args) as Filter[], self.constructor.name === 'ExceptionFiltersContext'),
  );
  extend(ExceptionsHandler, 'next', (self: ErrorHandler, [error, call]: [unknown, Call], proceed) =>
    hooks.failRoute(self, error, call, (passed) => proceed(passed, call)),
  );
  extend(ExternalExceptionsHandler, 'next', (self: ErrorHandler, [error, call]: [unknown, Call], proceed) =>
    hooks.failResolver(self, error, call, (passed) => proceed(passed, call)),
  );
  hooked.add(InstanceLoader);
}

function extend<Self, Args extends unknown[]>(
  type: { readonly name: string; readonly prototype: object },
  key: string,
  around: (self: Self, args: Args, proceed: (...args: Args) => unknown) => unknown,
): void {
  const original: unknown = Reflect.get(type.prototype, key);
  if (typeof original !== 'function') throw unsupported(`It has no ${type.name}.${key}.`);
  Reflect.set(type.prototype, key, function (this: Self, ...args: Args) {
    return around(this, args, (...passed) => original.apply(this, passed));
  });
}

export function unsupported(reason: string): ConfigurationError {
  const message = `cannot hook into this Nest. ${reason} Portcullis needs one copy of @nestjs/core 11 or 12.`;
  return new ConfigurationError([{ code: 'unsupported-container', message, location: 'PortcullisModule' }]);
}

/** The one instance of a provider that every module has, or that Nest's core module has. */
export function instanceIn<T>(module: Module | undefined, token: abstract new (...args: never[]) => T): T {
  return module?.providers.get(token)?.instance as T;
}
