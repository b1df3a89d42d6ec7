import { wordsOf } from '../core/authentication.js';
import { type Mask, masksFor } from '../core/authority-bits.js';
import type { Problems } from '../core/problem.js';
import type { Roles } from '../core/runtime.js';
import type { CallerTest } from '../core/scope.js';

/** `'ROLE_ADMIN > ROLE_TELLER > ROLE_USER'`, one chain a line; or each role with those that it includes. */
export type RoleHierarchy = string | Readonly<Record<string, readonly string[]>>;

type Graph = Map<string, Set<string>>;

const CODE = 'invalid-role-hierarchy';
const OPTION = 'roleHierarchy';
const CAPITALISED = /^\p{Lu}\p{Ll}+$/u;

export function buildRoles(hierarchy: RoleHierarchy | undefined, prefix: string, problems: Problems): Roles {
  const below: Graph = new Map();
  const above: Graph = new Map();
  for (const [higher, lower] of edgesOf(hierarchy ?? {}, prefix, problems)) {
    below.set(higher, (below.get(higher) ?? new Set<string>()).add(lower));
    above.set(lower, (above.get(lower) ?? new Set<string>()).add(higher));
  }
  const cycle = findCycle(below, above);
  if (cycle) problems.error(CODE, `the roles form a cycle: ${cycle.join(' > ')}. Remove one of these links.`, OPTION);
  return {
    prefix,
    declared: [...new Set([...below.keys(), ...above.keys()])],
    reachable: (authorities) => closure(below, authorities),
    // Walking upwards now leaves nothing to work out per user.
    anyOf: (authorities) => holdsAnyOf(closure(above, authorities)),
    anyOfFixed: (authorities) => hasAnyBit(masksFor(closure(above, authorities))),
  };
}

function edgesOf(hierarchy: RoleHierarchy, prefix: string, problems: Problems): [string, string][] {
  if (typeof hierarchy !== 'string') {
    return Object.entries(hierarchy).flatMap(([higher, all]) => all.map((lower): [string, string] => [higher, lower]));
  }
  // A second prefix within a name shows that a `>` was left out.
  const isName = (name: string): boolean => name !== '' && (prefix === '' || !name.includes(` ${prefix}`));
  return chainsOf(hierarchy, prefix, problems).flatMap((roles) => {
    if (roles.length > 1 && roles.every(isName)) {
      return roles.slice(1).map((lower, index): [string, string] => [roles[index]!, lower]);
    }
    const message = `cannot read "${roles.join(' > ').trim()}". Write each link as ROLE_HIGHER > ROLE_LOWER.`;
    problems.error(CODE, message, OPTION);
    return [];
  });
}

/**
 * A space may be part of a name, or end a chain, since XML turns an attribute's line breaks into spaces. It can end
 * one only in the shape `A > B C > D`, and does so there unless the text has other names with spaces, or the two
 * words read as a title, such as `Help Desk`.
 */
function chainsOf(text: string, prefix: string, problems: Problems): string[][] {
  const lines = text
    .split(/[\n,;]|(?<=[^\s>])(?:\s{2,}|[^\S ])(?=[^\s>])/)
    .filter((line) => line.trim() !== '')
    .map((line) => line.split('>').map((part) => part.trim()));
  const mayEndChain = (part: string, index: number, line: readonly string[]): boolean =>
    index > 0 && index < line.length - 1 && part.split(' ').length === 2;
  const hasSpacedNames = lines.some((line) =>
    line.some((part, at) => part.includes(' ') && !mayEndChain(part, at, line)),
  );
  const parts = new Set(lines.flat());

  const endsChain = (last: string, next: string): boolean => {
    if (last === next || (prefix !== '' && next.startsWith(prefix))) return true;
    if (hasSpacedNames) return false;
    if (!parts.has(last) && !parts.has(next)) {
      if (CAPITALISED.test(last) && CAPITALISED.test(next)) return false;
      const advice = `For two chains, put a comma between them. For one name, write { '${last} ${next}': […] }.`;
      problems.warn(
        CODE,
        `"${last} ${next}" is read as the end of one chain and the start of the next. ${advice}`,
        OPTION,
      );
    }
    return true;
  };

  return lines.flatMap((line) => {
    const chains: string[][] = [[]];
    for (const [index, part] of line.entries()) {
      const [last, next] = part.split(' ') as [string, string];
      const ends = mayEndChain(part, index, line) && endsChain(last, next);
      chains.at(-1)!.push(ends ? last : part);
      if (ends) chains.push([next]);
    }
    return chains;
  });
}

function closure(graph: Graph, start: readonly string[]): Set<string> {
  const reached = new Set(start);
  for (const role of reached) for (const next of graph.get(role) ?? []) reached.add(next);
  return reached;
}

/** Peels off roles with nothing left below them; whatever remains leads into a cycle. */
function findCycle(below: Graph, above: Graph): string[] | undefined {
  const left: Graph = new Map([...below].map(([role, lower]) => [role, new Set(lower)]));
  const peeled = [...above.keys()].filter((role) => !below.has(role));
  for (const role of peeled) {
    left.delete(role);
    for (const higher of above.get(role) ?? []) {
      const lower = left.get(higher);
      if (lower?.delete(role) && lower.size === 0) peeled.push(higher);
    }
  }
  const path = new Set<string>();
  for (let [role] = left.keys(); role !== undefined; [role] = left.get(role) ?? []) {
    if (path.has(role)) return [...[...path].slice([...path].indexOf(role)), role];
    path.add(role);
  }
  return undefined;
}

function holdsAnyOf(accepted: ReadonlySet<string>): CallerTest {
  return ({ authorities }) => authorities.some((authority) => accepted.has(authority));
}

function hasAnyBit(masks: readonly Mask[]): CallerTest {
  if (masks.length === 1) {
    const { word, bits } = masks[0]!;
    return (authentication) => (wordsOf(authentication)[word]! & bits) !== 0;
  }
  return (authentication) => {
    const words = wordsOf(authentication);
    return masks.some(({ word, bits }) => (words[word]! & bits) !== 0);
  };
}
