import { type DynamicModule, type FactoryProvider, Inject, Module, type ModuleMetadata } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import type { SecurityOptions } from '../../config/options.js';
import { invalid } from './application.js';
import { applicationOf, installHooks, OPTIONS } from './hooks.js';
import type { Modules } from './internals.js';
import { translateInSchemas } from './refusal/graphql.js';

/**
 * The token of the running `Security`, which every module can inject.
 *
 * @example
 * constructor(@Inject(SECURITY) private readonly security: Security) {}
 */
export const SECURITY: unique symbol = Symbol.for('portcullis.security');

/** The options of `createSecurity`, without those that are for an Inversify container. */
export type PortcullisOptions = Omit<SecurityOptions, 'container' | 'controllers' | 'bindings'>;

/** Options that are made from providers, such as a user store. */
export interface PortcullisAsyncOptions {
  /** The modules that export what `inject` names. */
  readonly imports?: ModuleMetadata['imports'];
  /** The tokens of the factory's arguments. */
  readonly inject?: FactoryProvider['inject'];
  /** Runs once, before the application's other providers are made. */
  readonly useFactory: (...providers: never[]) => PortcullisOptions | Promise<PortcullisOptions>;
}

/** Secures a Nest application's providers, controllers and resolvers, and with `http` its URLs. */
export class PortcullisModule {
  readonly #modules: Modules;

  /** @internal */
  constructor(modules: Modules) {
    this.#modules = modules;
  }

  /**
   * Import this once, in the root module. Creating the application fails if a rule is wrong.
   *
   * @example
   * imports: [PortcullisModule.forRoot({ authentication, http: [{ formLogin: true, rules }] })]
   */
  static forRoot(options: PortcullisOptions = {}): DynamicModule {
    return PortcullisModule.forRootAsync({ useFactory: () => options });
  }

  /**
   * As `forRoot`, with options that are made from providers.
   *
   * @example
   * PortcullisModule.forRootAsync({
   *   imports: [UsersModule],
   *   inject: [UserStore],
   *   useFactory: (userDetailsService: UserStore) => ({ authentication: { providers: [{ userDetailsService }] } }),
   * })
   */
  static forRootAsync(options: PortcullisAsyncOptions): DynamicModule {
    if (typeof options?.useFactory !== 'function')
      throw invalid('forRootAsync needs a useFactory that gives the options.');
    const { imports = [], inject = [], useFactory } = options;
    installHooks();
    return {
      module: PortcullisModule,
      global: true,
      imports,
      providers: [
        { provide: OPTIONS, inject, useFactory: useFactory as FactoryProvider['useFactory'] },
        { provide: SECURITY, inject: [ModulesContainer], useFactory: (all: Modules) => applicationOf(all).security },
      ],
      exports: [SECURITY],
    };
  }

  /** @internal */
  onModuleInit(): void {
    applicationOf(this.#modules).checkRoutes();
  }

  /** @internal */
  onApplicationBootstrap(): void {
    translateInSchemas(this.#modules);
  }

  /** @internal */
  async onApplicationShutdown(): Promise<void> {
    await applicationOf(this.#modules).close();
  }
}

Inject(ModulesContainer)(PortcullisModule, undefined, 0);
Module({})(PortcullisModule);
