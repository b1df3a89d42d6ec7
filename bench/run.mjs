// npm run bench [-- SUITE …]. Each suite has a process of its own, so that none warms or spoils another's code.
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';

const SUITES = {
  calls: 'calls/index.mjs',
  filter: 'filter.mjs',
  queries: 'queries.mjs',
  'start-up': 'start-up.mjs',
  loading: 'loading.mjs',
  http: 'http/index.mjs',
  audit: 'audit.mjs',
  xml: 'xml.mjs',
  types: 'types.mjs',
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SUITES);
const unknown = chosen.find((name) => !Object.hasOwn(SUITES, name));
if (unknown !== undefined) {
  console.error(`There is no suite "${unknown}". Choose from: ${Object.keys(SUITES).join(', ')}.`);
  process.exit(2);
}

console.log(
  `Node ${process.versions.node}, ${process.platform} ${process.arch}, ${cpus().length} × ${cpus()[0].model}`,
);
for (const name of chosen) {
  try {
    execFileSync(process.execPath, [fileURLToPath(new URL(SUITES[name], import.meta.url))], { stdio: 'inherit' });
  } catch {
    process.exitCode = 1;
  }
}
