import { type Authentication, type AuthenticationInit, createAuthentication } from '../core/authentication.js';
import { abandon, isThenable } from '../core/awaitable.js';
import { AuthenticationError, type AuthenticationErrorCode, ServiceUnavailableError } from '../core/errors.js';
import type { UserDetails } from './types.js';

/** The states that refuse a login, in the order that Spring checks them, with Spring's own names for the flags. */
export const STATES: readonly { code: AuthenticationErrorCode; when: string; unless: string }[] = [
  { code: 'account-locked', when: 'locked', unless: 'accountNonLocked' },
  { code: 'account-disabled', when: 'disabled', unless: 'enabled' },
  { code: 'account-expired', when: 'accountExpired', unless: 'accountNonExpired' },
  { code: 'credentials-expired', when: 'credentialsExpired', unless: 'credentialsNonExpired' },
];

export const ACCOUNT_FLAGS: readonly string[] = STATES.flatMap(({ when, unless }) => [when, unless]);

/** Whether `error` says that the account, and not the credentials, is at fault. */
export function isAccountStateError(error: AuthenticationError): boolean {
  return STATES.some(({ code }) => code === error.code);
}

/** Why the account may not log in, if it may not. A flag that cannot be read as "fine" refuses. */
export function accountFault(user: UserDetails): AuthenticationErrorCode | undefined {
  const flags = user as unknown as Readonly<Record<string, unknown>>;
  for (const { code, when, unless } of STATES) {
    const fine = flags[unless];
    if (flags[when] || (fine !== undefined && fine !== true && fine !== 1)) return code;
  }
  return undefined;
}

/** Throws unless the account may log in. */
export function checkAccount(user: UserDetails): void {
  const code = accountFault(user);
  if (code !== undefined) throw new AuthenticationError(code);
}

/** What keeps a value from being a user, if anything. */
export function userFault(user: object): string | undefined {
  const { username, password, authorities } = user as Partial<Record<keyof UserDetails, unknown>>;
  if (typeof username !== 'string' || username === '') {
    return (
      promiseFault('the user', user) ?? promiseFault('`username`', username) ?? '`username` must be a non-empty string.'
    );
  }
  if (password !== undefined && password !== null && typeof password !== 'string') {
    return promiseFault('`password`', password, 'hashPassword(…)') ?? '`password` must be a string, or left out.';
  }
  if (!Array.isArray(authorities) || !authorities.every((authority) => typeof authority === 'string')) {
    const promised = promiseFault('`authorities`', [authorities].flat().find(isThenable));
    return promised ?? "`authorities` must be an array of strings, such as ['ROLE_USER'].";
  }
  return undefined;
}

/** Names a missing `await`, if `value` is a promise. */
export function promiseFault(what: string, value: unknown, call = 'the call that gives it'): string | undefined {
  if (!isThenable(value)) return undefined;
  abandon(value);
  return `${what} is a promise. Put await before ${call}.`;
}

/** How a login happened. */
export type LoginFacts = Pick<AuthenticationInit, 'level' | 'details' | 'factors'>;

/** Checks the account's state, and makes its authentication. The caller has verified who the user is. */
export function authenticationOf(user: UserDetails, facts?: LoginFacts): Authentication {
  checkAccount(user);
  try {
    return createAuthentication({ ...facts, name: user.username, authorities: user.authorities, principal: user });
  } catch (error) {
    throw new ServiceUnavailableError('The user store gave a user that cannot be read.', { cause: error });
  }
}
