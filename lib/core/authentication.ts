import { countNumbered, wordsFor } from './authority-bits.js';
import { sameInEveryCopy } from './copies.js';
import { fieldsOf, isPlainObject, isSecretField } from './entity.js';
import { checkedFactors, type Factors, NO_FACTORS } from './factors.js';

/** How a user proved who they are: not at all, by a remember-me cookie, or by logging in. */
export type AuthenticationLevel = 'anonymous' | 'remembered' | 'full';

/** The user: `username` and any fields of the application's. */
export interface Principal {
  /** The user's name. */
  readonly username: string;
  readonly [field: string]: unknown;
}

/** Facts about a login, such as a token's claims. */
export interface AuthenticationDetails {
  /** Who is really there, after switching to another user. */
  readonly originalUser?: Authentication;
  readonly [field: string]: unknown;
}

/** Who is calling. Immutable, and never holds a password. */
export interface Authentication {
  /** The user's name. */
  readonly name: string;
  /** As granted, without those that the role hierarchy adds. */
  readonly authorities: readonly string[];
  /** The user; for the anonymous user, its name. */
  readonly principal: Principal | string;
  /** Whether the user logged in, was remembered by a cookie, or is a visitor. */
  readonly level: AuthenticationLevel;
  /** Further facts about the login. */
  readonly details: AuthenticationDetails;
  /**
   * How the user proved who they are, and when. They are no authorities: only `hasFactor` asks for them.
   * Absent only in an object that a program wrote by hand.
   */
  readonly factors?: Factors;
}

/** What an {@link Authentication} is made from. Every `Authentication` is one too. */
export interface AuthenticationInit {
  /** The user's name. */
  readonly name: string;
  /** What the user is granted, such as `ROLE_USER`. */
  readonly authorities?: readonly string[];
  /** Default: `'full'`. */
  readonly level?: AuthenticationLevel;
  /**
   * The user's fields, or an entity with getters. They are copied, without `password` and `passwordHash`; `username`
   * defaults to `name`.
   */
  readonly principal?: object | string;
  /** Further facts about the login. */
  readonly details?: AuthenticationDetails;
  /** Such as `{ password: Date.now() }`. Default: none. */
  readonly factors?: Factors;
}

const LEVELS: readonly unknown[] = ['anonymous', 'remembered', 'full'];
const MAX_DEPTH = 32;
const NO_DETAILS: AuthenticationDetails = Object.freeze({});

/** Checked and frozen on construction, so an instance can be trusted and shared. */
class CheckedAuthentication implements Authentication {
  readonly name: string;
  readonly authorities: readonly string[];
  readonly principal: Principal | string;
  readonly level: AuthenticationLevel;
  readonly details: AuthenticationDetails;
  readonly factors: Factors;
  #words: readonly number[] | undefined = undefined;
  #numbered = -1;

  constructor(init: AuthenticationInit, factors: Factors | undefined) {
    const { name, authorities = [], level = 'full', principal, details } = init;
    if (typeof name !== 'string' || name === '') throw new TypeError('An authentication needs a name.');
    if (!Array.isArray(authorities) || !authorities.every((authority) => typeof authority === 'string')) {
      throw new TypeError("An authentication's authorities must be an array of strings.");
    }
    if (!LEVELS.includes(level)) {
      throw new TypeError("An authentication's level must be 'full', 'remembered' or 'anonymous'.");
    }
    // What has been checked and frozen before is shared.
    const checked = #words in init ? init : undefined;
    this.name = name;
    this.authorities = checked?.authorities ?? Object.freeze([...new Set<string>(authorities)]);
    this.principal = checked?.principal ?? principalOf(name, level, principal);
    this.level = level;
    this.details = checked?.details ?? (details ? frozenFields(details, 0) : NO_DETAILS);
    this.factors = level === 'anonymous' ? NO_FACTORS : checkedFactors(factors);
    Object.freeze(this);
  }

  static isOwn(this: void, init: AuthenticationInit): init is CheckedAuthentication {
    return #words in init;
  }

  static words(this: void, authentication: Authentication): readonly number[] {
    if (!(#words in authentication)) return wordsFor(authentication.authorities);
    if (authentication.#numbered !== countNumbered()) {
      authentication.#words = wordsFor(authentication.authorities);
      authentication.#numbered = countNumbered();
    }
    return authentication.#words!;
  }
}
sameInEveryCopy('CheckedAuthentication', CheckedAuthentication);

/** The authorities as bits (`authority-bits.ts`), so that a check costs the same for a user with hundreds. */
export const wordsOf = CheckedAuthentication.words;

/**
 * Makes an immutable authentication.
 *
 * @example
 * createAuthentication({ name: 'bob', authorities: ['ROLE_USER'], principal: { branch: 'NW-1' } });
 */
export function createAuthentication(init: AuthenticationInit): Authentication {
  // The first test is the quick one, and the second also knows another copy's.
  const isChecked = CheckedAuthentication.isOwn(init) || init instanceof CheckedAuthentication;
  return isChecked ? init : new CheckedAuthentication(init, init.factors);
}

/** The same user, with `factors` in place of their own. */
export function withFactors(user: Authentication, factors: Factors): Authentication {
  return new CheckedAuthentication(user, factors);
}

function principalOf(name: string, level: AuthenticationLevel, given: object | string | undefined): Principal | string {
  if (typeof given === 'object' && given !== null) {
    return Object.freeze(copyFields(fieldsOf(given), { username: name }, 0));
  }
  return level === 'anonymous' ? (given ?? name) : Object.freeze({ username: given ?? name });
}

function frozenFields(source: object, depth: number): Readonly<Record<string, unknown>> {
  return Object.freeze(copyFields(source, {}, depth));
}

function copyFields<T extends Record<string, unknown>>(source: object, copy: T, depth: number): T {
  for (const key of Object.keys(source)) {
    if (isSecretField(key)) continue;
    const value = frozenCopy((source as T)[key], depth + 1);
    // Assigning would call the setter of `__proto__`, or fail where Object.prototype is frozen.
    if (key in Object.prototype) Object.defineProperty(copy, key, { value, enumerable: true });
    else (copy as Record<string, unknown>)[key] = value;
  }
  return copy;
}

/** Plain objects, arrays, Sets, Maps and Dates are copied. Instances of other classes cannot be, and are shared. */
function frozenCopy(value: unknown, depth: number): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (depth > MAX_DEPTH) throw new TypeError(`A user's fields are circular, or nested over ${MAX_DEPTH} levels deep.`);
  // Several times quicker than Array.from with a function.
  if (Array.isArray(value)) return Object.freeze([...(value as unknown[])].map((item) => frozenCopy(item, depth + 1)));
  // These cannot be frozen, and a store may give the same one to every request.
  const type: unknown = value.constructor;
  if (type === Set) return new Set(Array.from(value as Set<unknown>, (item) => frozenCopy(item, depth + 1)));
  if (type === Map)
    return new Map(Array.from(value as Map<unknown, unknown>, ([key, item]) => [key, frozenCopy(item, depth + 1)]));
  if (type === Date) return new Date(value as Date);
  return isPlainObject(value) ? frozenFields(value, depth) : value;
}

/** Whether copying `value` now would give `copy` again. A Set, a Map or a Date may have changed, so it never does. */
export function isCopyOf(copy: unknown, value: unknown): boolean {
  if (Object.is(copy, value)) return true;
  if (typeof copy !== 'object' || copy === null || typeof value !== 'object' || value === null) return false;
  if (Array.isArray(copy)) {
    return Array.isArray(value) && copy.length === value.length && copy.every((item, at) => isCopyOf(item, value[at]));
  }
  if (!isPlainObject(copy) || !isPlainObject(value)) return false;
  let unmatched = Object.keys(copy).length;
  for (const key of Object.keys(value)) {
    if (!Object.hasOwn(copy, key)) {
      if (!isSecretField(key)) return false;
    } else if (isCopyOf(copy[key as keyof object], value[key as keyof object])) unmatched--;
  }
  return unmatched === 0;
}

export function factorsOf({ factors = {} }: Authentication): Factors {
  return factors;
}
