import type { HostRoute } from '../../config/host-routes.js';
import { ANY_REST, pathsOfRegex, pathOfVersion4 } from './paths.js';
import { type Application, isAtRoot, type Layer, OURS, routerOf } from './types.js';

/** The paths that an Express 5 layer is mounted at. It keeps them to itself, so there is more than one way to tell. */
export type MountReader = (layer: Layer) => string[];

/** A route, or a folder of static files. */
export interface Served extends HostRoute {
  readonly isStatic: boolean;
}

const COMMON_METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'];

/** All that some layers of `app` serve, through its routers and the applications that are mounted in it. */
export function servedBy(layers: readonly Layer[], app: Application, readMount: MountReader): Served[] {
  return layers.flatMap((layer): Served[] => {
    if (layer.route) return routesOf(layer.route, app);
    const inner = innerOf(layer, app);
    const isStatic = layer.name === 'serveStatic';
    const served: Served[] = isStatic ? [{ method: 'GET', path: `/${ANY_REST}`, isStatic }] : [];
    if (inner) served.push(...servedBy(inner.stack, inner.app, readMount));
    if (served.length === 0) return [];
    const mounts = isAtRoot(layer)
      ? ['']
      : layer.regexp
        ? pathsOfRegex(layer.regexp, namesOf(layer))
        : readMount(layer);
    return mounts.flatMap((mount) =>
      served.map((each) => ({ ...each, path: mount !== '' && each.path === '/' ? mount : mount + each.path })),
    );
  });
}

/** Some layers of `app` in the order in which they run, with those of its routers and mounted applications. */
export function layersIn(layers: readonly Layer[], app: Application): Layer[] {
  return layers.flatMap((layer) => {
    const inner = innerOf(layer, app);
    return inner ? layersIn(inner.stack, inner.app) : [layer];
  });
}

/** Exact, for the audit. It slows every regular expression of the process down, so a server never does it by itself. */
export const readMountExactly: MountReader = ({ matchers = [] }) =>
  matchers.flatMap((match) => {
    const original = Object.getOwnPropertyDescriptor(RegExp.prototype, 'exec')!;
    const seen: RegExp[] = [];
    // A match whose groups are all there has the matcher name its parameters.
    RegExp.prototype.exec = function (this: RegExp) {
      seen.push(this);
      return Array<string>(groupsIn(this.source) + 1).fill('1') as RegExpExecArray;
    };
    let found;
    try {
      found = match('/');
    } finally {
      Object.defineProperty(RegExp.prototype, 'exec', original);
    }
    return seen[0] ? pathsOfRegex(seen[0], Object.keys(found ? found.params : {})) : [`/${ANY_REST}`];
  });

/** Counts without a regular expression, as those do not work at that moment. */
function groupsIn(source: string): number {
  const pieces = source.split('(');
  return pieces.filter((piece, at) => at > 0 && !piece.startsWith('?') && !pieces[at - 1]!.endsWith('\\')).length;
}

function namesOf({ keys = [] }: Layer): string[] {
  return keys.map(({ name }) => String(name));
}

function routesOf({ path, methods, stack }: NonNullable<Layer['route']>, app: Application): Served[] {
  // The middleware is the route's own first step.
  if (OURS in (stack[0]?.handle ?? {})) return [];
  const named = Object.keys(methods).map((method) => method.toUpperCase());
  const takesAll = named.includes('_ALL') || named.includes('PROPFIND');
  const paths = [path].flat(Infinity).flatMap((each) => {
    if (each instanceof RegExp) return pathsOfRegex(each, []);
    return app.lazyrouter ? pathOfVersion4(String(each)) : String(each);
  });
  return paths.flatMap((each) =>
    (takesAll ? COMMON_METHODS : named).map((method) => ({ method, path: each, isStatic: false })),
  );
}

/** The router or application behind a layer. */
function innerOf(layer: Layer, app: Application): { stack: readonly Layer[]; app: Application } | undefined {
  const { handle } = layer;
  if (OURS in layer || OURS in handle) return undefined;
  if (Array.isArray(handle.stack)) return { stack: handle.stack, app };
  const inner = 'defaultConfiguration' in handle ? (handle as unknown as Application) : mountedIn(layer, app);
  return inner && { stack: routerOf(inner)?.stack ?? [], app: inner };
}

/**
 * `app.use` hides an application in a closure. It shows itself to a request, which here stops having a URL at that
 * moment, so that none of its middleware runs.
 */
function mountedIn({ name, handle }: Layer, parent: Application): Application | undefined {
  if (name !== 'mounted_app') return undefined;
  let found: Application | undefined;
  const request = Object.create(
    { app: parent },
    {
      method: { value: 'GET' },
      url: {
        get(this: { app: Application }): string {
          if (this.app === parent) return '/';
          found = this.app;
          throw new Error('This is no request.');
        },
      },
    },
  ) as object;
  try {
    handle(request, { setHeader() {} }, () => {});
  } catch {
    // That was the stop.
  }
  return found;
}
