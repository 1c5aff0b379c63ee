// Runs every file of test/system, several at a time, in rounds. A new file joins the second unless it is named here.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const root = path.join(__dirname, '..');
const FOLDER = 'test/system';

/** These must keep up with real time. Most of the while they wait, so they leave each other enough of the cores. */
const REAL_TIME = [
  'outages',
  'streaming-server-recovery',
  'outage-soak',
  'soak',
  'backends',
  'mqtt',
  'recording',
  'doctor',
  'remote',
  'serve',
  'earlier-serve',
  'pins',
];

/** These start the second round, so that no long file is left to run alone at its end. */
const LONGEST = [
  'node-red-5',
  'editor',
  'install',
  'arm',
  'examples-editor',
  'scope',
  'form-helpers',
  'bounded',
];

/** It keeps every core busy by design. */
const ALONE = ['host'];

const named = (names) => names.map((name) => path.join(FOLDER, `${name}.test.js`));

function runRound(files) {
  const jobs = os.availableParallelism() + 1;
  const options = ['--parallel', '--jobs', jobs, '--timeout', '900000'];
  const { status } = spawnSync(
    process.execPath,
    [require.resolve('mocha/bin/mocha.js'), ...options, ...files],
    {
      cwd: root,
      stdio: 'inherit',
      // Beside its neighbours a test may take several times as long as alone.
      env: { TEST_PATIENCE_MS: '180000', ...process.env },
    },
  );
  if (status !== 0) process.exit(1);
}

const listed = named([...REAL_TIME, ...LONGEST, ...ALONE]);
const others = fs
  .readdirSync(path.join(root, FOLDER), { recursive: true })
  .map((file) => path.join(FOLDER, file))
  .filter((file) => file.endsWith('.test.js') && !listed.includes(file));

runRound(named(REAL_TIME));
runRound([...named(LONGEST), ...others]);
runRound(named(ALONE));
