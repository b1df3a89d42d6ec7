// A GraphQL server sends each error's message to the client. Nest's exception filters see only what a query or a mutation
// itself throws, so refusals are translated in the schema, which every driver shares.
import { isThenable } from '../../../core/awaitable.js';
import { refusalIn } from '../../../web/refusal/translation.js';
import type { Module, Modules } from '../internals.js';
import { asHttpException } from './exception.js';

type Resolve = (...args: unknown[]) => unknown;

interface NamedType {
  getFields?(): Record<string, { resolve?: Resolve; subscribe?: Resolve }>;
  /** An object type has this property, with or without a value. */
  isTypeOf?: Resolve;
  resolveType?: Resolve;
}

interface SchemaHost {
  readonly schema: { getTypeMap(): Record<string, NamedType> };
}

interface Driver {
  start(options: { readonly context?: unknown }): unknown;
}

/** To be called before the drivers start. Apollo answers an error of the `context` option with 500 and its message. */
export function translateInContexts(modules: Modules): void {
  for (const module of modules.values()) {
    const driver = instanceOf<Driver>(module, 'AbstractGraphQLDriver');
    if (!driver) continue;
    const start = driver.start.bind(driver);
    driver.start = (options) => {
      const { context } = options;
      return start(typeof context === 'function' ? { ...options, context: refusing(context as Resolve) } : options);
    };
  }
}

/** To be called once the drivers have started, as they add resolvers of their own. */
export function translateInSchemas(modules: Modules): void {
  for (const module of modules.values()) {
    const options = instanceOf<{ fieldResolver?: Resolve }>(module, 'GqlModuleOptions');
    for (const type of typesOf(instanceOf<SchemaHost>(module, 'GraphQLSchemaHost'))) {
      if (type.resolveType) type.resolveType = translating(type.resolveType);
      if (type.isTypeOf) type.isTypeOf = translating(type.isTypeOf);
      for (const field of 'isTypeOf' in type ? Object.values(type.getFields!()) : []) {
        field.resolve = translating(field.resolve ?? options?.fieldResolver ?? readField);
        if (field.subscribe) field.subscribe = translating(field.subscribe, translateEvents);
      }
    }
  }
}

/** By the name of its token, since @nestjs/graphql may not be installed. */
function instanceOf<T>({ providers }: Module, name: string): T | undefined {
  const found = [...providers.values()].find(
    ({ token }) => (typeof token === 'function' ? token.name : token) === name,
  );
  return found?.instance as T | undefined;
}

function typesOf(host: SchemaHost | undefined): NamedType[] {
  try {
    const named = Object.entries(host?.schema.getTypeMap() ?? {});
    return named.flatMap(([name, type]) => (name.startsWith('__') ? [] : type));
  } catch {
    // No schema is built where nothing is served, and a federation's gateway has none of its own.
    return [];
  }
}

/** What GraphQL does for a field with no resolver. The parent may hold a guarded method there, or a denied call's promise. */
function readField(parent: unknown, ...rest: unknown[]): unknown {
  if (Object(parent) !== parent) return undefined;
  const value: unknown = Reflect.get(parent as object, (rest[2] as { fieldName: string }).fieldName);
  return typeof value === 'function' ? value.apply(parent, rest) : value;
}

function translating(resolve: Resolve, translateResult = translateValue): Resolve {
  return function (this: unknown, ...args) {
    try {
      const result = resolve.apply(this, args);
      return isThenable(result) ? result.then(translateResult, rethrow) : translateResult(result);
    } catch (error) {
      return rethrow(error);
    }
  };
}

/** GraphQL waits for each element of a list, and takes an error in a value's place as thrown. */
function translateValue(value: unknown): unknown {
  if (isThenable(value)) return value.then(translateValue, rethrow);
  return Array.isArray(value) ? value.map(translateValue) : translated(value);
}

function translateEvents(events: unknown): unknown {
  if (!(Symbol.asyncIterator in Object(events))) return translated(events);
  const iterator = (events as AsyncIterable<unknown>)[Symbol.asyncIterator]();
  return {
    next: translating(() => iterator.next()),
    return: iterator.return?.bind(iterator),
    throw: iterator.throw?.bind(iterator),
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

/** Without a context nothing of the request runs, so the response has the refusal's status. */
function refusing(makeContext: Resolve): Resolve {
  return async (...args) => {
    try {
      return await makeContext(...args);
    } catch (error) {
      const refusal = refusalIn(error);
      if (!refusal) throw error;
      const exception = asHttpException(refusal);
      // Apollo reads the status from here.
      Object.assign(exception.extensions, { http: { status: exception.getStatus() } });
      throw exception;
    }
  };
}

function translated(value: unknown): unknown {
  const refusal = refusalIn(value);
  return refusal ? asHttpException(refusal) : value;
}

function rethrow(error: unknown): never {
  throw translated(error);
}
