import { sameInEveryCopy } from '../../../core/copies.js';
import { andThen, type Awaitable, settle } from '../../../core/awaitable.js';
import { AuthenticationError, ServiceUnavailableError } from '../../../core/errors.js';
import { Recent } from '../../../core/recent.js';
import { digest } from '../../../core/secrets.js';
import type { Counter, CounterStore } from '../../session/store.js';
import { Gate } from './gate.js';
import { networkOf } from './network.js';
import type { ThrottleOptions } from './options.js';

const MAX_NAME_LENGTH = 2048;
const MAX_RETURNING = 1000;

/** Who attempts a login, as the counters know them. */
interface Client {
  readonly address: string;
  readonly network: string;
  readonly keys: readonly [pair: string, address: string, account: string];
}

/** In the order of their keys: the account at this address, the address, the account. */
type Counters = readonly (Counter | undefined)[];

/**
 * Counts only failures, so no number of correct logins is ever refused. The limits are checked again after the
 * password is, and a late attempt gets the same refusal right or wrong: guessing in parallel learns nothing more.
 */
export class LoginThrottle {
  readonly #store: CounterStore;
  readonly #maxFailures: number;
  readonly #maxPerAddress: number;
  readonly #maxPerAccount: number;
  readonly #windowMillis: number;
  // Without it a burst would all be hashed, and a right guess that is answered from a cache would overtake the rest.
  readonly #gate: Gate;
  /** By the names that have logged in, which spares Basic a hash for each request. */
  readonly #returning = new Recent<string, Client>(MAX_RETURNING);

  constructor(options: ThrottleOptions, store: CounterStore) {
    this.#store = store;
    this.#maxFailures = options.maxFailures ?? 10;
    this.#maxPerAddress = options.maxFailuresPerAddress ?? 100;
    this.#maxPerAccount = options.maxFailuresPerAccount ?? 50;
    this.#windowMillis = (options.windowSeconds ?? 900) * 1000;
    this.#gate = new Gate(this.#maxFailures);
  }

  /** Runs `verify`, whose `AuthenticationError` counts as a failure, or throws `ThrottledError`. */
  attempt<T>(username: string, address: string, verify: () => Awaitable<T>): Awaitable<T> {
    const last = this.#returning.get(username);
    const client = last?.address === address ? last : clientOf(username, address);
    const { keys, network } = client;
    const pair = keys[0];
    const passed = (result: T): T => {
      this.#gate.leave(pair);
      // A name that was cut out of a header or a form would keep all of that in memory, the password too.
      if (client !== last) this.#returning.set(structuredClone(username), client);
      return result;
    };
    const failed = (error: unknown): never => {
      if (error instanceof ServiceUnavailableError) this.#gate.turnAway(pair, error);
      this.#gate.leave(pair);
      throw error;
    };
    return andThen(this.#gate.enter(pair), () =>
      settle(() => this.#withinLimits(keys, username, network, verify), passed, failed),
    );
  }

  /** HTTP Basic comes through here on every request, so it waits only where the store or `verify` does. */
  #withinLimits<T>(
    keys: readonly string[],
    username: string,
    network: string,
    verify: () => Awaitable<T>,
  ): Awaitable<T> {
    const right = (result: T): Awaitable<T> =>
      andThen(this.#store.read(keys), (after) =>
        after.some(Boolean) ? this.#confirm(after, keys[0]!, username, network).then(() => result) : result,
      );
    const wrong = async (error: unknown): Promise<never> => {
      if (error instanceof AuthenticationError) await this.#countFailure(keys, username, network);
      throw error;
    };
    const allowed = andThen(this.#store.read(keys), (before) => this.#enforce(before, 0, network));
    return andThen(allowed, () => settle(verify, right, wrong));
  }

  async #confirm(counters: Counters, pair: string, username: string, network: string): Promise<void> {
    await this.#enforce(counters, 0, network);
    if (counters[0]) await this.#forgive(pair, username, network, counters[1]);
  }

  async #countFailure(keys: readonly string[], username: string, network: string): Promise<void> {
    const counters = await Promise.all(keys.map(async (key) => this.#store.increment(key, this.#windowMillis)));
    await this.#store.increment(typosKey(username, network), restOf(counters[1]!));
    await this.#enforce(counters, 1, network);
  }

  /**
   * Failures that end in a login under the very same name were typos, and stop counting against the address. Counters
   * only go up, so these are counted beside it, and expire with it. Each is claimed first, so that it is forgiven once.
   */
  async #forgive(pair: string, username: string, network: string, address: Counter | undefined): Promise<void> {
    await this.#store.delete(pair);
    if (address === undefined) return;
    const key = typosKey(username, network);
    const [typos, claimed] = await this.#store.read([key, `${key}:claimed`]);
    for (let count = claimed?.count ?? 0; typos && count < typos.count;) {
      ({ count } = await this.#store.increment(`${key}:claimed`, restOf(address)));
      if (count <= typos.count) await this.#store.increment(forgivenKey(network), restOf(address));
    }
  }

  /** `own` is how much of each count is the present attempt's. Gives a promise only for an address at its limit. */
  #enforce([pair, address, account]: Counters, own: number, network: string): Promise<void> | undefined {
    const wait = (counter: Counter | undefined, max: number): number =>
      counter && counter.count - own >= max ? restOf(counter) : 0;
    const refuseFor = (millis: number): void => {
      if (millis > 0) throw new ThrottledError(millis);
    };
    const underAttack = Math.min(wait(account, this.#maxPerAccount), wait(pair, 1));
    const remaining = Math.max(wait(pair, this.#maxFailures), underAttack);
    if (wait(address, this.#maxPerAddress) === 0) {
      refuseFor(remaining);
      return undefined;
    }
    return Promise.resolve(this.#store.read([forgivenKey(network)])).then(([forgiven]) =>
      refuseFor(Math.max(remaining, wait(address, this.#maxPerAddress + (forgiven?.count ?? 0)))),
    );
  }
}

function clientOf(username: string, address: string): Client {
  const [account, network] = [accountOf(username), networkOf(address)];
  return { address, network, keys: [`1:${account}@${network}`, `1:@${network}`, `1:${account}`] };
}

function restOf({ remainingMillis }: Counter): number {
  return Math.max(1, remainingMillis);
}

/** By the exact spelling: a login as `josé` must not excuse guesses at `jose`. */
function typosKey(username: string, network: string): string {
  return `1:typos:${digest(username)}@${network}`;
}

function forgivenKey(network: string): string {
  return `1:forgiven@${network}`;
}

/** Databases and directories take many spellings for one name. Hashed, since people type passwords into the field. */
function accountOf(username: string): string {
  const name = username.slice(0, MAX_NAME_LENGTH);
  const plain = /^[!-~]*$/.test(name) ? name : name.normalize('NFKD').replaceAll(/[\s\p{M}\p{C}]/gu, '');
  return digest(plain.toLowerCase());
}

/** A login was refused, whatever its password, because too many before it failed. */
export class ThrottledError extends AuthenticationError {
  /** The value for `Retry-After`. */
  readonly retryAfterSeconds: number;

  constructor(remainingMillis: number) {
    super('throttled');
    this.retryAfterSeconds = Math.max(1, Math.ceil(remainingMillis / 1000));
  }
}
sameInEveryCopy('ThrottledError', ThrottledError);
