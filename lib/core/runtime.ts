import type { Authentication } from './authentication.js';
import type { Events } from './events.js';
import type { Logger } from './logger.js';

/** The role hierarchy, as rules use it. */
export interface Roles {
  /** What `hasRole` and `@RolesAllowed` put before a name that lacks it. */
  readonly prefix: string;
  /** Prepares a test for holding any of `authorities`, directly or through the hierarchy. */
  anyOf(authorities: readonly string[]): (authentication: Authentication) => boolean;
  /** The same test, made quick. Only for authorities that a rule spells out, as they are remembered for good. */
  anyOfFixed(authorities: readonly string[]): (authentication: Authentication) => boolean;
  /** `authorities`, and all that the hierarchy adds to them. */
  reachable(authorities: readonly string[]): ReadonlySet<string>;
  /** Every authority that the hierarchy names. */
  readonly declared: readonly string[];
}

/** How a rule is written: as attributes for the voters, or as an expression. */
export type RuleKind = 'attributes' | 'expressions';

/** What all parts of one `createSecurity` share. */
export interface Runtime {
  readonly logger: Logger;
  readonly events: Events;
  readonly roles: Roles;
  /** In the copy for one chain, or for the methods: the rules there that see only the roles that a user was given. */
  readonly withoutHierarchy?: readonly RuleKind[];
}

export function withRolePrefix(role: string, prefix: string): string {
  return role.startsWith(prefix) ? role : prefix + role;
}
