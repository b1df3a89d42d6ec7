import { channel } from 'node:diagnostics_channel';
import type { Authentication } from './authentication.js';
import { isThenable } from './awaitable.js';
import type { Denial, RuleDescription } from './denial.js';
import type { AuthenticationError, ServiceUnavailableError } from './errors.js';
import { describeError, type Logger } from './logger.js';
import { didYouMean } from './nearest.js';

/** What each event carries. */
export interface SecurityEvents {
  /** A rule let a call or a request through. `target` is such as `BankService.post`. */
  granted: { readonly authentication: Authentication; readonly target: string; readonly rule: RuleDescription };
  /** A call or a request was refused. `authentication` is undefined where nobody was authenticated. */
  denied: { readonly authentication: Authentication | undefined; readonly denial: Denial };
  /** A user logged in. `mechanism` names the way in, such as `form`, `basic` or `remember-me`. */
  login: { readonly authentication: Authentication; readonly mechanism: string; readonly address?: string };
  /** A login was refused, or its back end was down. `address` is the client's. */
  failure: {
    readonly error: AuthenticationError | ServiceUnavailableError;
    readonly mechanism: string;
    /** The name that was tried. */
    readonly username?: string;
    readonly address?: string;
    /** Who was logged in when the attempt was made. */
    readonly authentication?: Authentication;
  };
  /** A user logged out. */
  logout: { readonly authentication: Authentication; readonly address?: string };
  /** A user has changed one of their second factors. `id` is the factor's in its store. */
  factor: {
    readonly authentication: Authentication;
    readonly factor: string;
    readonly id: string;
    readonly change: 'added' | 'removed' | 'recovery-code-used' | 'recovery-codes-renewed';
    readonly address?: string;
  };
}

/** What a diagnostics channel adds to an event. */
export interface Timed {
  /** In milliseconds. Undefined where nothing was timed, as for a refused cross-site request. */
  readonly duration: number | undefined;
}

/**
 * What each channel of `node:diagnostics_channel` carries.
 *
 * @example
 * subscribe('portcullis:denied', (message) => count((message as SecurityChannels['portcullis:denied']).denial));
 */
export interface SecurityChannels {
  'portcullis:granted': SecurityEvents['granted'] & Timed;
  'portcullis:denied': SecurityEvents['denied'] & Timed;
  'portcullis:login': SecurityEvents['login'] & Timed;
  'portcullis:failure': SecurityEvents['failure'] & Timed;
  'portcullis:logout': SecurityEvents['logout'] & Timed;
  'portcullis:factor': SecurityEvents['factor'] & Timed;
  /** Once for each request, when the chain lets it through to the application or has answered it. */
  'portcullis:request': {
    readonly method: string;
    /** As sent, without the query. */
    readonly path: string;
    readonly authentication: Authentication | undefined;
    readonly outcome: 'passed' | 'answered' | 'failed';
    /** What the chain answered with. */
    readonly status: number | undefined;
    /** The milliseconds that the request spent in the chain. */
    readonly duration: number;
  };
}

type EventName = keyof SecurityEvents;
export type Listener<Name extends EventName> = (event: SecurityEvents[Name]) => unknown;
type Emitter<Name extends EventName> = (event: SecurityEvents[Name], duration?: number) => void;

const CHANNELS = {
  granted: channel('portcullis:granted'),
  denied: channel('portcullis:denied'),
  login: channel('portcullis:login'),
  failure: channel('portcullis:failure'),
  logout: channel('portcullis:logout'),
  factor: channel('portcullis:factor'),
};
const { granted: GRANTS, denied: DENIALS } = CHANNELS;

/** Whether anybody would learn how long a decision took. */
export function decisionsAreTimed(): boolean {
  return GRANTS.hasSubscribers || DENIALS.hasSubscribers;
}

/**
 * Each emitter is undefined while it has no listener and its channel no subscriber, so `events.login?.({ … })` does not
 * even build the event. A listener that fails is logged, and changes no decision.
 */
export class Events {
  readonly #listeners: { [Name in EventName]?: readonly Listener<Name>[] } = {};
  // Apart from the rest, as every secured call asks.
  #grantsAreHeard = false;
  readonly #logger: Logger;

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  get granted(): Emitter<'granted'> | undefined {
    return this.#grantsAreHeard || GRANTS.hasSubscribers ? this.#emitter('granted') : undefined;
  }

  /** Whether anybody hears of grants, or would learn how long a decision took. */
  get areDecisionsWatched(): boolean {
    return this.#grantsAreHeard || decisionsAreTimed();
  }

  get denied(): Emitter<'denied'> | undefined {
    return this.#emitter('denied');
  }

  get login(): Emitter<'login'> | undefined {
    return this.#emitter('login');
  }

  get failure(): Emitter<'failure'> | undefined {
    return this.#emitter('failure');
  }

  get logout(): Emitter<'logout'> | undefined {
    return this.#emitter('logout');
  }

  get factor(): Emitter<'factor'> | undefined {
    return this.#emitter('factor');
  }

  on<Name extends EventName>(name: Name, listener: Listener<Name>): () => void {
    if (!Object.hasOwn(CHANNELS, name)) {
      throw new TypeError(`There is no event "${name}".${didYouMean(name, Object.keys(CHANNELS))}`);
    }
    // A wrapper of its own lets one function be added twice and removed once.
    const entry: Listener<Name> = (event) => listener(event);
    const current = (): readonly Listener<Name>[] => this.#listeners[name] ?? [];
    const without = (): Listener<Name>[] => current().filter((other) => other !== entry);
    this.#set(name, [...current(), entry]);
    return () => this.#set(name, without());
  }

  #set<Name extends EventName>(name: Name, listeners: readonly Listener<Name>[]): void {
    Object.assign(this.#listeners, { [name]: listeners.length > 0 ? listeners : undefined });
    this.#grantsAreHeard = this.#listeners.granted !== undefined;
  }

  #emitter<Name extends EventName>(name: Name): Emitter<Name> | undefined {
    if (this.#listeners[name] === undefined && !CHANNELS[name].hasSubscribers) return undefined;
    return (event, duration) => this.#emit(name, event, duration);
  }

  #emit<Name extends EventName>(name: Name, event: SecurityEvents[Name], duration: number | undefined): void {
    if (CHANNELS[name].hasSubscribers) CHANNELS[name].publish({ ...event, duration });
    const report = (error: unknown): void => this.#logger.error(`A "${name}" listener failed: ${describeError(error)}`);
    for (const listener of this.#listeners[name] ?? []) {
      try {
        const result = listener(event);
        if (isThenable(result)) result.then(undefined, report);
      } catch (error) {
        report(error);
      }
    }
  }
}
