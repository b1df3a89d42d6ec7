import { expect } from 'chai';
import { AuthenticationError, createPasswordEncoder } from 'portcullis';
import { quickHash, setUp, user } from './support.js';

describe('a password check, in the corners', () => {
  it('asks no later provider about a user for whom a store throws that they are locked', async () => {
    const locked = { loadUserByUsername: () => Promise.reject(new AuthenticationError('account-locked')) };
    const providers = [{ userDetailsService: locked }, { users: [user('bob', quickHash('pw'))] }];
    expect(await setUp({ providers }).refusal('bob', 'pw')).to.equal('account-locked');
  });

  it('matches nothing where the password is empty, or it or the hash is no text', async () => {
    const { matches } = createPasswordEncoder();
    const pairs = [
      ['', quickHash('')],
      [undefined, '{noop}undefined'],
      [['pw'], '{noop}pw'],
      ['pw', null],
    ];
    for (const [password, hash] of pairs) expect(await matches(password, hash)).to.equal(false);
    expect(await matches('pw', '{noop}pw')).to.equal(true);
  });
});
