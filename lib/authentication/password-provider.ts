import { type Authentication, isCopyOf, type Principal } from '../core/authentication.js';
import { andThen, type Awaitable } from '../core/awaitable.js';
import { describeError, type Logger, quote } from '../core/logger.js';
import { Recent } from '../core/recent.js';
import { accountFault, authenticationOf, checkAccount } from './account.js';
import { accountBehind, checkedAgainst } from './checked-account.js';
import { callBackEnd } from './deadline.js';
import { loadUser } from './load-user.js';
import type { PasswordVerifier } from './passwords/verifier.js';
import type { PasswordCredentials, UserDetails, UserDetailsService } from './types.js';

const UPGRADE_PAUSE_MS = 60_000;
const MAX_RETURNING = 1000;

/** A password that a store did not accept. */
export interface Refusal {
  /** No hash was checked, so the time of a check is still owed. */
  readonly unchecked: boolean;
  /** The account is locked, disabled or expired, so no later provider may accept the name. */
  readonly barred: boolean;
}

export interface PasswordProviderParts {
  readonly store: UserDetailsService;
  readonly verifier: PasswordVerifier;
  readonly upgrade: boolean;
  readonly timeoutSeconds: number;
  readonly logger: Logger;
}

/** Checks passwords against the hashes of one store. */
export class PasswordProvider {
  readonly #parts: PasswordProviderParts;
  /** What was made of each user who came back with a remembered password. */
  readonly #returning = new Recent<string, Authentication>(MAX_RETURNING);
  #upgradeAfter = 0;

  constructor(parts: PasswordProviderParts) {
    this.#parts = parts;
  }

  /** Throws for the account's state only when the password is right. */
  attempt({ username, password }: PasswordCredentials): Awaitable<Authentication | Refusal> {
    const { store, verifier, timeoutSeconds } = this.#parts;
    return andThen(loadUser(store, username, timeoutSeconds), (user) => {
      const text = user?.password;
      if (!text) return refusal(user, true);
      return verifier.remembers(user.username, text, password)
        ? this.#welcomeBack(user, text)
        : this.#check(user, text, password);
    });
  }

  /** Basic comes through here on every request. Comparing a user's fields costs far less than copying and freezing them. */
  #welcomeBack(user: UserDetails, hash: string): Authentication {
    checkAccount(user);
    const last = this.#returning.get(user.username);
    if (last && accountBehind(last)?.password === hash && isUnchanged(last.principal as Principal, user)) return last;
    return this.#returning.set(user.username, checkedAgainst(this.#parts.store, hash, authenticationOf(user)));
  }

  async #check(user: UserDetails, text: string, password: string): Promise<Authentication | Refusal> {
    const { verifier, logger } = this.#parts;
    const stored = verifier.read(text, user);
    if (!stored) {
      logger.warn(
        `The stored password of ${quote(user.username)} is not in the provider's format, so it never matches. ` +
          'Check the passwordEncoder option, and that the column is wide enough.',
      );
      return refusal(user, true);
    }
    if (!(await verifier.verify(user.username, text, stored, password))) return refusal(user, false);
    const authentication = checkedAgainst(this.#parts.store, text, authenticationOf(user));
    // Awaited, so that a remember-me cookie made after this login is signed over the new hash.
    if (stored.strength !== 'strong') await this.#upgrade(user, password);
    return authentication;
  }

  pretend(password: string): Promise<void> {
    return this.#parts.verifier.pretend(password);
  }

  async #upgrade(user: UserDetails, password: string): Promise<void> {
    const { store, verifier, upgrade, timeoutSeconds, logger } = this.#parts;
    if (!upgrade || !store.updatePassword || performance.now() < this.#upgradeAfter) return;
    try {
      const hash = await verifier.rehash(password, user);
      if (hash) await callBackEnd('The user store', timeoutSeconds, () => store.updatePassword?.(user, hash));
    } catch (error) {
      // A store that cannot write would otherwise slow every login and fill the log.
      this.#upgradeAfter = performance.now() + UPGRADE_PAUSE_MS;
      logger.warn(`The weak password hash of ${quote(user.username)} was not upgraded: ${describeError(error)}`);
    }
  }
}

/** Anything unusual counts as a change: an entity, authorities that are not among the fields, a getter that throws. */
function isUnchanged(principal: Principal, user: UserDetails): boolean {
  try {
    return principal.authorities !== undefined && isCopyOf(principal, user);
  } catch {
    return false;
  }
}

function refusal(user: UserDetails | undefined, unchecked: boolean): Refusal {
  const fault = user && accountFault(user);
  // An expired password says nothing of the same name's password in another store.
  return { unchecked, barred: fault !== undefined && fault !== 'credentials-expired' };
}
