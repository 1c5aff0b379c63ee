// Installs and builds whatever is missing or out of date. Uses Node alone, so it runs in a fresh clone.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');
const modified = (file) => fs.statSync(path.resolve(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

function run(command) {
  // Progress goes to stderr, so that `npm run bench -- --json` keeps stdout to itself.
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) {
    console.error(`"${command}" failed; its output is above.`);
    process.exit(1);
  }
}

function installed() {
  const { packages } = require('../package-lock.json');
  const { dependencies, devDependencies } = require('../package.json');
  return Object.keys({ ...dependencies, ...devDependencies }).every((name) => {
    const manifest = path.join(root, 'node_modules', name, 'package.json');
    return fs.existsSync(manifest) && require(manifest).version === packages[`node_modules/${name}`].version;
  });
}

function built() {
  const sources = ['src', 'nodes', 'icons'].flatMap((folder) =>
    fs.readdirSync(path.join(root, folder), { recursive: true }).map((file) => path.join(folder, file)),
  );
  const builtAt = modified('dist/built');
  return [...sources, 'scripts/build.js', 'scripts/forms.js', 'tsconfig.json'].every(
    (file) => modified(file) <= builtAt,
  );
}

if (!installed()) run('npm ci --include=dev');
if (!built()) run('npm run --silent build');
