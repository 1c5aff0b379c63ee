// Runs every system test, several files at a time.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

/** These start first, so that no long file is left to run alone at the end. The list only sets the order. */
const LONGEST = [
  'node-red-5',
  'editor',
  'install',
  'scope',
  'soak',
  'examples-editor',
  'arm',
  'mqtt',
  'backends',
];

function rank(file) {
  const place = LONGEST.indexOf(path.basename(file, '.test.js'));
  return place < 0 ? LONGEST.length : place;
}

const files = fs.readdirSync(__dirname, { recursive: true }).filter((file) => file.endsWith('.test.js'));

// Beside its neighbours a test may take several times as long as alone.
process.env.TEST_PATIENCE_MS ??= '240000';

module.exports = {
  spec: files.sort((a, b) => rank(a) - rank(b)).map((file) => path.join(__dirname, file)),
  parallel: true,
  // Many tests wait for real time or for a timeout, so one more than the cores keeps those busy.
  jobs: os.availableParallelism() + 1,
  timeout: 900000,
  'fail-zero': true,
};
