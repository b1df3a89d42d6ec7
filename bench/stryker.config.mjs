// Mutation testing of the built code. docs/contributing/mutation-testing.md says how to run it.
const WEB = ['web', 'web/response'];

const inversify = (version, files) => ({
  files: [`dist/container/inversify/${files}.js`],
  specs: ['container/versions/specs.js'],
  nodeArgs: version ? [`--import=./dist/spec/container/versions/register.js?inversify-${version}`] : [],
  // This code patches Inversify's prototypes, so a mutant would spoil the process for those after it.
  reuse: 1,
});

/** `specs` names folders or files under dist/spec. */
const AREAS = {
  access: { code: ['lib/access'], specs: ['access', 'config'] },
  expressions: { code: ['lib/expression'], specs: ['expression/**'] },
  methods: { code: ['lib/method', 'decorators'], specs: ['method/**', 'decorators/**', 'container'] },
  container: {
    files: ['dist/container/*.js'],
    specs: ['container', 'method/{pointcut,repeated,short-cut,own}*.js', 'config/{before,bindings,close}*.js'],
    reuse: 10,
  },
  inversify6: inversify('6', 'v6*'),
  inversify7: inversify('7', 'v7'),
  inversify8: inversify(undefined, '{inside,plugin,services,v8}'),
  routing: { code: ['lib/web/{routing,chain,request,protection,refusal}'], specs: ['web/**'] },
  sessions: { code: ['lib/web/{session,remember-me}'], specs: [...WEB, 'web/session/**', 'web/remember-me'] },
  logins: {
    code: ['lib/web/login', 'lib/authentication'],
    specs: [...WEB, 'web/{logins,throttle}', 'web/session/{standing,changing-users}*.js', 'authentication/**'],
  },
  factors: {
    code: ['lib/web/factors', 'lib/integrations/{factors,totp,passkeys}'],
    specs: ['factors'],
  },
  hosts: { code: ['lib/hosts'], specs: ['hosts/**'] },
};

const { AREA = '', SPECS } = process.env;
if (!Object.hasOwn(AREAS, AREA)) throw new Error(`Set AREA to one of: ${Object.keys(AREAS).join(', ')}.`);
const { code, files, specs, nodeArgs = [], reuse = 0 } = AREAS[AREA];

export default {
  mutate: files ?? code.map((folder) => `dist/${folder}/**/*.js`),
  // Specs find fixtures and libraries by their place in the checkout. Stryker puts dist/ back when it ends.
  inPlace: true,
  disableTypeChecks: false,
  tempDirName: 'bench/.stryker',
  plugins: [import.meta.resolve('@stryker-mutator/mocha-runner')],
  testRunner: 'mocha',
  mochaOptions: {
    spec: SPECS?.split(' ') ?? specs.map((name) => `dist/spec/${name}${name.endsWith('.js') ? '' : '/*.spec.js'}`),
    // These start a browser or install the package, and would take most of the time.
    ignore: ['**/{browser,installed,versions}.spec.js'],
    require: ['reflect-metadata'],
  },
  testRunnerNodeArgs: nodeArgs,
  maxTestRunnerReuse: reuse,
  coverageAnalysis: 'perTest',
  // A mutant in code that runs as a module loads would need a new process and every spec.
  ignoreStatic: true,
  mutator: { excludedMutations: ['StringLiteral'] },
  dryRunTimeoutMinutes: 30,
  timeoutMS: 4000,
  timeoutFactor: 4,
  concurrency: 2,
  reporters: ['progress-append-only', 'clear-text', 'json'],
  clearTextReporter: { reportTests: false, logTests: false },
  jsonReporter: { fileName: `bench/reports/${AREA}.json` },
};
