// Node takes about a millisecond for each module that it loads, so the modules that every application needs are joined
// into two files. Each leaves a file behind that exports the same names, and every other module stays as it is.
import { readdirSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { rollup } from 'rollup';

/** Each part has all that its module imports, but for what an earlier part has. */
const PARTS = { 'on-import': 'lib/index.js', 'on-start': 'lib/config/start.js' };

const files = ['container', 'decorators', 'lib']
  .flatMap((folder) => readdirSync(join('dist', folder), { recursive: true }).map((file) => join(folder, file)))
  .filter((file) => file.endsWith('.js'));

const build = await rollup({
  input: Object.fromEntries(files.map((file) => [file.slice(0, -'.js'.length), join('dist', file)])),
  external: (name, importer) => importer !== undefined && !name.startsWith('.') && !isAbsolute(name),
  preserveEntrySignatures: 'strict',
  treeshake: false,
  plugins: [{ name: 'headings', transform: (code, id) => withHeading(code, id) }],
  onwarn(warning) {
    // A file of types is empty once it is compiled.
    if (warning.code !== 'EMPTY_BUNDLE') throw new Error(warning.message);
  },
});

const parts = new Map();
await build.write({
  dir: 'dist',
  chunkFileNames: 'lib/joined/[name].js',
  minifyInternalExports: false,
  hoistTransitiveImports: false,
  manualChunks(id, { getModuleInfo }) {
    if (parts.size === 0) {
      for (const [part, root] of Object.entries(PARTS)) collect(resolve('dist', root), part, getModuleInfo);
    }
    return parts.get(id);
  },
});

function collect(id, part, getModuleInfo) {
  const { isExternal, importedIds } = getModuleInfo(id);
  if (isExternal || parts.has(id)) return;
  parts.set(id, part);
  for (const imported of importedIds) collect(imported, part, getModuleInfo);
}

/** Tells the reader of a stack trace which source file a line is from. */
function withHeading(code, id) {
  const source = id
    .slice(resolve('dist').length + 1)
    .replaceAll('\\', '/')
    .replace(/\.js$/, '.ts');
  return code.startsWith('#!') ? code : code.replace(/^(?:import\b[^;]*;\r?\n)*/, `$&// ${source}\n`);
}
