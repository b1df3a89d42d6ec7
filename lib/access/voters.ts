import { sameInEveryCopy, shared } from '../core/copies.js';
import type { AuthenticationLevel } from '../core/authentication.js';
import { andThen, type Awaitable } from '../core/awaitable.js';
import type { Vote } from '../core/denial.js';
import { madeBy } from '../core/made.js';
import type { Roles } from '../core/runtime.js';
import type { CallerTest, Predicate } from '../core/scope.js';
import { assertShape, options as optionsShape, sensitive, string } from '../core/shape.js';
import { DENY_ALL, EXPRESSION, PERMIT_ALL, ROLES_ALLOWED, type Rule } from './rule.js';
import type { AccessRequest, Voter } from './types.js';

const OPTIONS = optionsShape<{ rolePrefix?: string }>({ rolePrefix: sensitive(string, 'ROLE_') });
const made = madeBy('RoleVoter', OPTIONS);

/** Grants a caller who holds any attribute that starts with its prefix (default `ROLE_`). */
export class RoleVoter implements Voter {
  readonly #prefix: string;

  constructor(options: { readonly rolePrefix?: string } = {}) {
    assertShape(options, OPTIONS, 'RoleVoter');
    made(this, options);
    this.#prefix = options.rolePrefix ?? 'ROLE_';
  }

  supports(attribute: string): boolean {
    return attribute.startsWith(this.#prefix) && !attribute.startsWith('@');
  }

  vote({ attributes, authorities }: AccessRequest): Vote {
    return voteOnAny(this, attributes, (role) => authorities.has(role));
  }
}
sameInEveryCopy('RoleVoter', RoleVoter);

const LEVELS = new Map<string, readonly AuthenticationLevel[]>([
  ['IS_AUTHENTICATED_FULLY', ['full']],
  ['IS_AUTHENTICATED_REMEMBERED', ['full', 'remembered']],
  ['IS_AUTHENTICATED_ANONYMOUSLY', ['full', 'remembered', 'anonymous']],
]);

export const LEVEL_ATTRIBUTES: readonly string[] = [...LEVELS.keys()];

/** Votes on `IS_AUTHENTICATED_FULLY`, `IS_AUTHENTICATED_REMEMBERED` and `IS_AUTHENTICATED_ANONYMOUSLY`. */
export class AuthenticatedVoter implements Voter {
  supports(attribute: string): boolean {
    return LEVELS.has(attribute);
  }

  vote({ attributes, authentication }: AccessRequest): Vote {
    return voteOnAny(this, attributes, (attribute) => LEVELS.get(attribute)?.includes(authentication.level) === true);
  }
}
sameInEveryCopy('AuthenticatedVoter', AuthenticatedVoter);

/** Votes on `@PreAuthorize` and on `authorize` rules. */
export class ExpressionVoter implements Voter {
  supports(attribute: string): boolean {
    return attribute === EXPRESSION;
  }

  vote(request: AccessRequest): Awaitable<Vote> {
    if (!request.attributes.includes(EXPRESSION)) return 'abstain';
    return andThen<boolean, Vote>(request.evaluate(), (value) => (value === true ? 'grant' : 'deny'));
  }
}
sameInEveryCopy('ExpressionVoter', ExpressionVoter);

/** Votes on `@RolesAllowed`, `@PermitAll` and `@DenyAll`. */
export class Jsr250Voter implements Voter {
  supports(attribute: string): boolean {
    return attribute === PERMIT_ALL || attribute === DENY_ALL || attribute.startsWith(ROLES_ALLOWED);
  }

  vote({ attributes, authorities }: AccessRequest): Vote {
    if (attributes.includes(DENY_ALL)) return 'deny';
    return voteOnAny(this, attributes, (attribute) => attribute === PERMIT_ALL || authorities.has(roleOf(attribute)));
  }
}
sameInEveryCopy('Jsr250Voter', Jsr250Voter);

const roleOf = (attribute: string): string => attribute.slice(ROLES_ALLOWED.length);

function voteOnAny(voter: Voter, attributes: readonly string[], holds: (attribute: string) => boolean): Vote {
  const own = attributes.filter((attribute) => voter.supports(attribute));
  if (own.length === 0) return 'abstain';
  return own.some(holds) ? 'grant' : 'deny';
}

/** True for a grant. `byCaller` is the same test, where it needs nothing but the caller. */
export interface PreparedVote {
  readonly grants: Predicate;
  readonly byCaller?: CallerTest | undefined;
}

type Preparer = (attributes: readonly string[], rule: Rule, roles: Roles) => PreparedVote;

function byCaller(test: CallerTest): PreparedVote {
  return { grants: (scope) => test(scope.authentication), byCaller: test };
}

const NEVER = byCaller(() => false);
const ALWAYS = byCaller(() => true);

const OWN_PREPARERS = new Map<unknown, Preparer>([
  [RoleVoter.prototype, (attributes, _rule, roles) => byCaller(roles.anyOfFixed(attributes))],
  [
    AuthenticatedVoter.prototype,
    (attributes) => {
      const levels = attributes.flatMap((attribute) => LEVELS.get(attribute) ?? []);
      return byCaller(({ level }) => levels.includes(level));
    },
  ],
  [
    ExpressionVoter.prototype,
    (_attributes, rule) => (rule.expression ? { grants: rule.expression, byCaller: rule.byCaller } : NEVER),
  ],
  [
    Jsr250Voter.prototype,
    (attributes, _rule, roles) => {
      if (attributes.includes(DENY_ALL)) return NEVER;
      return attributes.includes(PERMIT_ALL) ? ALWAYS : byCaller(roles.anyOfFixed(attributes.map(roleOf)));
    },
  ],
]);

const PREPARERS = shared('voters', () => new Map<unknown, Preparer>());
for (const [prototype, prepare] of OWN_PREPARERS) PREPARERS.set(prototype, prepare);

export function isBuiltIn(voter: Voter): boolean {
  return PREPARERS.has(Object.getPrototypeOf(voter)) && !Object.hasOwn(voter, 'vote');
}

/**
 * A built-in voter's vote on `attributes`, worked out at start-up as far as it can be.
 * Undefined for any other voter, a subclass included, which has to be asked each time.
 */
export function prepareVote(
  voter: Voter,
  attributes: readonly string[],
  rule: Rule,
  roles: Roles,
): PreparedVote | 'abstain' | undefined {
  if (!isBuiltIn(voter)) return undefined;
  const prepare = PREPARERS.get(Object.getPrototypeOf(voter))!;
  const own = attributes.filter((attribute) => voter.supports(attribute));
  return own.length === 0 ? 'abstain' : prepare(own, rule, roles);
}
