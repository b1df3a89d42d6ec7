import { digest, randomSecret } from '../../core/secrets.js';

// A cookie is "1." (its format), a partition of two characters, and a secret. All sessions of one user share a
// partition, so a sharded store keeps them on one node and can apply their limit in one step.
const COOKIE = /^1\.[\w-]{45}$/;

export function ownerOf(username: string): string {
  return digest(`user:${username}`);
}

/** The partition of an owner or a key. */
export function partitionOf(ownerOrKey: string): string {
  return ownerOrKey.slice(0, 2);
}

export function newSessionCookie(owner: string | undefined, secret = randomSecret()): string {
  return `1.${partitionOf(owner ?? randomSecret())}${secret}`;
}

export function isSessionCookie(value: string): boolean {
  return COOKIE.test(value);
}

/** What the store knows a cookie by: in the cookie's own partition, or else in that of `owner`. */
export function keyOf(cookie: string, owner?: string): string {
  return (owner === undefined ? cookie.slice(2, 4) : partitionOf(owner)) + digest(cookie);
}
