import { expect } from 'chai';
import fc from 'fast-check';
import { buildRoles } from '../../lib/access/role-hierarchy.js';
import { createAuthentication } from '../../lib/core/authentication.js';
import { Problems } from '../../lib/core/problem.js';

function read(text: string) {
  const problems = new Problems();
  return { roles: buildRoles(text, 'ROLE_', problems), problems };
}

describe('a written role hierarchy', () => {
  for (const [text, holder, reached] of [
    ['Head Office > Help Desk', 'Head Office', ['Help Desk']],
    ['Head Office > Help Desk', 'Office', []],
    ['Head Office > help desk > Front Desk', 'Head Office', ['help desk', 'Front Desk']],
    ['ROLE_ADMIN > Help Desk > ROLE_USER', 'ROLE_ADMIN', ['Help Desk', 'ROLE_USER']],
    ['ROLE_ADMIN > Help Desk > ROLE_USER', 'Desk', []],
    ['ROLE_HEAD OFFICE > ROLE_HELP DESK\r\nROLE_HELP DESK > X', 'ROLE_HEAD OFFICE', ['ROLE_HELP DESK', 'X']],
    ['a > second line support > b', 'a', ['second line support', 'b']],
    ['Head Office > Help Desk    Help Desk > Guest', 'Head Office', ['Help Desk', 'Guest']],
    ['Head Office > A, A > B; B > C', 'Head Office', ['A', 'B', 'C']],
    ['ROLE_A > ROLE_B ROLE_C > ROLE_D', 'ROLE_A', ['ROLE_B']],
    ['ROLE_A > ROLE_B ROLE_C > ROLE_D', 'ROLE_C', ['ROLE_D']],
    ['Admin > Staff Staff > Guest', 'Admin', ['Staff', 'Guest']],
    ['Admin > Staff Admin > Guest', 'Admin', ['Staff', 'Guest']],
  ] as const) {
    it(`gives ${holder} ${reached.join(', ') || 'nothing'} under ${JSON.stringify(text)}`, () => {
      const { roles, problems } = read(text);
      expect([...roles.reachable([holder])]).to.eql([holder, ...reached]);
      expect([...problems.errors, ...problems.warnings]).to.eql([]);
    });
  }

  it('reads a space that could be either as the end of a chain, and says so', () => {
    const { roles, problems } = read('A > B C > D');
    expect([...roles.reachable(['A'])]).to.eql(['A', 'B']);
    expect(problems.warnings[0].message).to.contain('"B C" is read as the end of one chain');
  });

  it('does not take two roles with no > between them for one name', () => {
    expect(read('ROLE_A > ROLE_B ROLE_C').problems.errors[0].message).to.contain('cannot read');
  });
});

describe('the quick check of the roles that a rule spells out', () => {
  it('agrees with the check on names, also for a user who was checked before the rule was read', () => {
    const roles = buildRoles('BIT_0 > BIT_1 > BIT_70, BIT_31 > BIT_1', '', new Problems());
    const names = fc.array(fc.nat(99).map((number) => `BIT_${number}`));
    const users = fc.sample(names, { seed: 18, numRuns: 30 }).map((authorities) => ({ name: 'bob', authorities }));
    const callers = [...users.map(createAuthentication), ...users];
    const answers = new Set();
    fc.assert(
      fc.property(names, (wanted) => {
        const expected = callers.map(roles.anyOf(wanted));
        expect(callers.map(roles.anyOfFixed(wanted))).to.eql(expected);
        for (const answer of expected) answers.add(answer);
      }),
      { seed: 18 },
    );
    expect(answers).to.have.keys(true, false);
  });
});
