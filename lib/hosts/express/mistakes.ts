import { quote } from '../../core/logger.js';
import { isForEveryone } from '../../web/chain/stack/routers.js';
import type { Site } from '../../web/request/exchange.js';
import { isOurErrorHandler } from './error-handlers.js';
import { ANY_REST } from './paths.js';
import { layersIn, type MountReader, type Served, servedBy } from './routes.js';
import type { Application, Layer } from './types.js';

/** Stands for a mount path that no rule names. */
const SOME_MOUNT = '/...some-mount';

/** Warns of what the layers before the middleware serve, where the rules would refuse it to a visitor. */
export function checkEarlier(earlier: readonly Layer[], app: Application, site: Site): void {
  if (site.routes.chains.length === 0) return;
  const named = pathsNamedBy(site);
  const exposed = servedBy(earlier, app, mountsAmong(named)).filter((served) =>
    samplesOf(served, named).some((url) => served.method !== 'OPTIONS' && !isForEveryone(site, served.method, url)),
  );
  for (const { method, path, isStatic } of exposed) {
    const shown = quote(path.replace(SOME_MOUNT, '/…').replace(ANY_REST, '*'));
    const what = isStatic ? `static files at ${shown}` : `${method} ${shown}`;
    site.warnOnce(
      `earlier ${what}`,
      `Express serves ${what} before the middleware of expressSecurity, so no URL rule holds there. ` +
        'Move app.use(middleware) up, before every route, router and static folder.' +
        (path.includes(SOME_MOUNT)
          ? ' If it is meant to be open, say so in a rule for the path that it is mounted at.'
          : ''),
    );
  }
}

export function warnOfPlace(site: Site): void {
  if (site.routes.chains.length === 0) return;
  site.warnOnce(
    'not at the root',
    'The middleware of expressSecurity is under a path or inside a router, so no URL rule holds for the requests ' +
      'that do not pass there. Add it with app.use(middleware). Rules name the whole path either way.',
  );
}

/** Without our error handler, the application's own get a denial, and may show the client its reason. */
export function checkErrorHandler(layers: readonly Layer[], app: Application, site: Site): void {
  const all = layersIn(layers, app);
  if (all.findLastIndex(isOurErrorHandler) > all.findLastIndex(({ route }) => route !== undefined)) return;
  site.warnOnce(
    'error handler',
    "The errorHandler of expressSecurity does not follow every route, so a service's denial may not lead to a " +
      'login or a 403. Add app.use(errorHandler) after the routes, and before your own error handlers.',
  );
}

/** A path for each chain and each rule. */
function pathsNamedBy({ routes }: Site): string[] {
  const patterns = routes.chains.flatMap(({ pattern, rules }) => [
    pattern,
    ...(rules?.all ?? []).map((rule) => rule.pattern),
  ]);
  const paths = patterns.map(({ source, syntax }) =>
    syntax === 'ant' ? source.replaceAll(/\*+|\?|\{[^/]*\}/g, '1') : (/^\^?(\/[\w/-]*)/.exec(source)?.[1] ?? ''),
  );
  return paths.filter((path) => path.startsWith('/'));
}

/** Finds a layer's mount by trying it on the paths that the rules name. */
function mountsAmong(named: readonly string[]): MountReader {
  return ({ matchers = [] }) =>
    matchers.flatMap((match) => {
      const mounts = named.flatMap((path) => {
        try {
          const found = match(path);
          return found ? found.path.replace(/\/$/, '') : [];
        } catch {
          // The path has a broken escape where the mount has a parameter.
          return [];
        }
      });
      return mounts.length > 0 ? [...new Set(mounts)] : SOME_MOUNT;
    });
}

/** One URL of a route, and where it takes any rest, those that the rules name below it. */
function samplesOf({ path }: Served, named: readonly string[]): string[] {
  const sample = (text: string): string => text.replaceAll(/[{}]/g, '').replaceAll(/[:*]\w+/g, '1');
  const start = /^(.*?)\{?\*/.exec(path)?.[1];
  return [sample(path), ...(start === undefined ? [] : named.filter((url) => url.startsWith(sample(start))))];
}
