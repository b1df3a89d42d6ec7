import { sameInEveryCopy } from './copies.js';
import type { Denial } from './denial.js';
import { quote } from './logger.js';
import { formatProblem, type Problem } from './problem.js';

/** The caller is known, and a rule refuses them. The message is for logs, and never reaches a client. */
export class AccessDeniedError extends Error {
  override readonly name = 'AccessDeniedError';
  readonly code = 'access-denied';
  readonly status = 403;
  /** The rule, the votes and the false clause. Undefined where the application threw the error with a message. */
  readonly denial: Denial | undefined;

  constructor(reason: Denial | string = 'Access is denied.', options?: ErrorOptions) {
    super(typeof reason === 'string' ? reason : describeDenial(reason), options);
    this.denial = typeof reason === 'string' ? undefined : reason;
  }
}

function describeDenial({ target, user, rule, votes, clause }: Denial): string {
  const lines = [
    `${target}: access is denied to ${user === undefined ? 'an unknown caller' : quote(user)}.`,
    `  rule:  ${rule.text} (${rule.location})`,
  ];
  if (votes.length > 0) lines.push(`  votes: ${votes.map(({ voter, vote }) => `${voter} ${vote}`).join(', ')}`);
  if (clause !== undefined) lines.push(`  false: ${clause}`);
  return lines.join('\n');
}

/** Why a caller is not authenticated. */
export type AuthenticationErrorCode =
  | 'not-authenticated'
  | 'bad-credentials'
  | 'account-locked'
  | 'account-disabled'
  | 'account-expired'
  | 'credentials-expired'
  | 'unsupported-credentials'
  | 'invalid-token'
  | 'cookie-theft'
  | 'session-limit'
  | 'throttled';

const AUTHENTICATION_MESSAGES: Readonly<Record<AuthenticationErrorCode, string>> = {
  'not-authenticated': 'Nobody is authenticated.',
  'bad-credentials': 'The username or password is wrong.',
  'account-locked': 'The account is locked.',
  'account-disabled': 'The account is disabled.',
  'account-expired': 'The account has expired.',
  'credentials-expired': 'The password has expired.',
  'unsupported-credentials': 'No provider handles this kind of credentials.',
  'invalid-token': 'The token is not valid.',
  'cookie-theft': 'A remember-me cookie was used twice.',
  'session-limit': 'The user has too many sessions.',
  throttled: 'There were too many failed logins.',
};

/** Nobody is authenticated, or a login failed. */
export class AuthenticationError extends Error {
  override readonly name = 'AuthenticationError';
  readonly code: AuthenticationErrorCode;
  readonly status = 401;

  constructor(code: AuthenticationErrorCode = 'bad-credentials', message?: string, options?: ErrorOptions) {
    super(message ?? AUTHENTICATION_MESSAGES[code] ?? code, options);
    this.code = code;
  }
}

/** A store, directory or identity provider is down or slow. It says nothing of the user's credentials. */
export class ServiceUnavailableError extends Error {
  override readonly name = 'ServiceUnavailableError';
  readonly code = 'service-unavailable';
  readonly status = 503;
}

/** The configuration is wrong. */
export class ConfigurationError extends Error {
  override readonly name = 'ConfigurationError';
  readonly code = 'invalid-configuration';
  /** Every problem found. */
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[]) {
    const listed = problems.map(formatProblem).join('\n\n');
    super(problems.length === 1 ? listed : `The security configuration has ${problems.length} problems.\n\n${listed}`);
    this.problems = Object.freeze([...problems]);
  }
}

const ERRORS = { AccessDeniedError, AuthenticationError, ServiceUnavailableError, ConfigurationError };
for (const [name, type] of Object.entries(ERRORS)) sameInEveryCopy(name, type);

export type LoginFailure = AuthenticationError | ServiceUnavailableError;

export function isLoginFailure(error: unknown): error is LoginFailure {
  return error instanceof AuthenticationError || error instanceof ServiceUnavailableError;
}

/** About as many frames as lie between a guarded call and its refusal. */
const OWN_FRAMES = 16;

/** Makes an error whose stack goes on past our own frames, which alone would fill the usual ten. */
export function reachingCaller<T extends Error>(create: () => T): T {
  const limit = Error.stackTraceLimit;
  // `Reflect.set` does not throw where the built-ins are frozen.
  if (limit > 0) Reflect.set(Error, 'stackTraceLimit', limit + OWN_FRAMES);
  try {
    return create();
  } finally {
    Reflect.set(Error, 'stackTraceLimit', limit);
  }
}
