import { generateKeyPairSync, hash, randomBytes, sign } from 'node:crypto';
import { isoCBOR } from '@simplewebauthn/server/helpers';
import type { Client } from '../support/http.js';
import { ORIGIN } from './support.js';

const text = (bytes: Uint8Array) => Buffer.from(bytes).toString('base64url');

/** One passkey in software, for answers that a browser would not give. Its counter stays at zero unless it is set. */
export class Authenticator {
  readonly keys = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  id = text(randomBytes(16));
  userHandle: string | undefined;
  verifies = true;
  counter = 0;
  format = 'none';
  origin = ORIGIN;
  rpId = 'bank.test';
  /** Further entries of the public key. */
  keyFields: [number, Uint8Array][] = [];

  create({ challenge, user }: any) {
    this.userHandle = user.id;
    const { x, y } = this.keys.publicKey.export({ format: 'jwk' });
    const [id, ...point] = [this.id, x!, y!].map((part) => new Uint8Array(Buffer.from(part, 'base64url')));
    const key = isoCBOR.encode(
      new Map<number, any>([[1, 2], [3, -7], [-1, 1], [-2, point[0]], [-3, point[1]], ...this.keyFields]),
    );
    const idLength = Buffer.of(id!.length >> 8, id!.length);
    const authData = new Uint8Array(Buffer.concat([this.#data(0x40), Buffer.alloc(16), idLength, id!, key]));
    const attestation = isoCBOR.encode(
      new Map<string, any>([
        ['fmt', this.format],
        ['attStmt', new Map()],
        ['authData', authData],
      ]),
    );
    return this.#answer({
      clientDataJSON: text(this.#client('create', challenge)),
      attestationObject: text(attestation),
    });
  }

  get({ challenge }: any) {
    const [data, client] = [this.#data(0), this.#client('get', challenge)];
    const signature = text(
      sign('sha256', Buffer.concat([data, hash('sha256', client, 'buffer')]), this.keys.privateKey),
    );
    return this.#answer({
      clientDataJSON: text(client),
      authenticatorData: text(data),
      signature,
      userHandle: this.userHandle,
    });
  }

  async enrol(client: Client, label?: string) {
    const credential = this.create((await client.post('/account/passkeys/add/options', { json: {} })).json);
    return client.post('/account/passkeys/add', { json: { credential, label } });
  }

  async use(client: Client, url = '/login/passkey') {
    return client.post(url, {
      json: { credential: this.get((await client.post(`${url}/options`, { json: {} })).json) },
    });
  }

  logIn(client: Client) {
    return this.use(client, '/login/passkey/passwordless');
  }

  #data(flags: number) {
    return Buffer.concat([
      hash('sha256', this.rpId, 'buffer'),
      Buffer.of(flags | (this.verifies ? 5 : 1), 0, 0, 0, this.counter),
    ]);
  }

  #client(type: string, challenge: string) {
    return Buffer.from(JSON.stringify({ type: `webauthn.${type}`, challenge, origin: this.origin }));
  }

  #answer(response: object) {
    return { id: this.id, rawId: this.id, type: 'public-key', response, clientExtensionResults: {} };
  }
}
