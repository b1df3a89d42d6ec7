import { connect } from '../../../core/closures.js';

const HANDLE = 'portcullis.locating';

/** The file or URL that a function was loaded from. Only V8's inspector knows it; this opens no port. */
export function fileOf(value: object): string | undefined {
  const session = connect();
  if (session === undefined) return undefined;
  const scripts = new Map<string, string>();
  let scriptId = '';
  Reflect.set(globalThis, Symbol.for(HANDLE), value);
  try {
    // A session with its own thread answers at once.
    session.on('Debugger.scriptParsed', ({ params }) => scripts.set(params.scriptId, params.url));
    session.post('Debugger.enable');
    session.post('Runtime.evaluate', { expression: `globalThis[Symbol.for('${HANDLE}')]` }, (_, evaluated) => {
      session.post(
        'Runtime.getProperties',
        { objectId: evaluated.result.objectId!, ownProperties: true },
        (_, found) => {
          const location = found.internalProperties?.find(({ name }) => name === '[[FunctionLocation]]');
          scriptId = (location?.value?.value as { scriptId: string } | undefined)?.scriptId ?? '';
        },
      );
    });
  } finally {
    session.disconnect();
    Reflect.deleteProperty(globalThis, Symbol.for(HANDLE));
  }
  const url = scripts.get(scriptId);
  return url?.startsWith('file:') ? decodeURIComponent(new URL(url).pathname) : url;
}
