// Makes the CommonJS build from the ES modules in dist/, file for file. It runs before they are joined.
import { copyFileSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { buildSync } from 'esbuild';

const files = ['container', 'decorators', 'lib']
  .flatMap((folder) => readdirSync(join('dist', folder), { recursive: true }).map((file) => join(folder, file)))
  // The command is always run by Node itself.
  .filter((file) => !file.startsWith(`lib${sep}cli${sep}`));

const { outputFiles } = buildSync({
  entryPoints: files.filter((file) => file.endsWith('.js')).map((file) => join('dist', file)),
  outbase: 'dist',
  outdir: 'dist/cjs',
  write: false,
  format: 'cjs',
  platform: 'node',
  tsconfigRaw: { compilerOptions: { alwaysStrict: true } },
  // Jest has no import() unless Node is given a flag.
  supported: { 'dynamic-import': false },
  // createRequire takes a path as well as a URL.
  define: { 'import.meta.url': '__filename' },
});

for (const { path, contents } of outputFiles) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, contents);
}
for (const file of files.filter((name) => name.endsWith('.d.ts')))
  copyFileSync(join('dist', file), join('dist/cjs', file));
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
