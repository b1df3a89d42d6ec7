import type { Session } from 'node:inspector';

const HAND_OVER = 'portcullis.closure';

/** The variables that a function closes over, one object for each scope, innermost first. */
export type ScopesOf = (code: object) => object[];

/** The value of an object's field, whose `name` starts with `#`. */
export type PrivateField = (holder: object, name: string) => unknown;

/**
 * Lets `use` read functions' variables and #private fields as a debugger would. That runs none of their code, and opens no port.
 * It finds none where Node was built without the inspector, or its permissions forbid it.
 */
export function readingClosures<T>(use: (scopesOf: ScopesOf, privateField: PrivateField) => T): T {
  const session = connect();
  try {
    return use(
      (code) => (session ? scopesOf(code, session) : []),
      (holder, name) => session && readHidden(holder, name, 'this', session),
    );
  } finally {
    session?.disconnect();
  }
}

/** A session with this process's own inspector, where there is one. */
export function connect(): Session | undefined {
  try {
    const session = new (process.getBuiltinModule('node:inspector').Session)();
    session.connect();
    return session;
  } catch {
    return undefined;
  }
}

function scopesOf(code: object, session: Session): object[] {
  const scopes = readHidden(code, '[[Scopes]]', 'Array.prototype.slice.call(this)', session) ?? [];
  return (scopes as { readonly description: string; readonly object: object }[])
    .filter(({ description }) => description !== 'Global')
    .map(({ object }) => object);
}

/** `copy` is an expression for what to keep, in which `this` is the hidden object. The session answers at once. */
function readHidden(holder: object, name: string, copy: string, session: Session): unknown {
  const ask = <Answer>(method: string, parameters: object): Partial<Answer> => {
    let answer: Partial<Answer> = {};
    session.post(method, parameters, (_error, given) => (answer = given ?? {}));
    return answer;
  };
  type Remote = { readonly objectId?: string; readonly value?: unknown };
  type Hidden = Record<'internalProperties' | 'privateProperties', { name: string; value?: Remote }[]>;
  const slot = { holder, found: undefined as unknown };
  const inSlot = `globalThis[Symbol.for('${HAND_OVER}')]`;
  Reflect.set(globalThis, Symbol.for(HAND_OVER), slot);
  try {
    const { result } = ask<{ result: Remote }>('Runtime.evaluate', { expression: `${inSlot}.holder` });
    const { internalProperties = [], privateProperties = [] } = ask<Hidden>('Runtime.getProperties', {
      objectId: result?.objectId,
      ownProperties: true,
    });
    const remote = [...internalProperties, ...privateProperties].find((each) => each.name === name)?.value;
    const functionDeclaration = `function () { ${inSlot}.found = ${copy}; }`;
    if (remote?.objectId) ask('Runtime.callFunctionOn', { objectId: remote.objectId, functionDeclaration });
    return slot.found ?? remote?.value;
  } finally {
    Reflect.deleteProperty(globalThis, Symbol.for(HAND_OVER));
  }
}
