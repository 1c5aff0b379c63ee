// The library of an earlier release, compiled from this repository's history.
const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');

const root = path.join(__dirname, '../../..');

/** A shallow clone or an archive lacks it. */
const isInHistory = (commit) =>
  spawnSync('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd: root }).status === 0;

/** Returns the file to require. */
async function compileLibrary(commit, folder) {
  const archive = execFileSync('git', ['archive', commit, 'src'], { cwd: root, maxBuffer: 2 ** 26 });
  execFileSync('tar', ['-x', '-C', folder], { input: archive });
  fs.symlinkSync(path.join(root, 'node_modules'), path.join(folder, 'node_modules'));
  const outdir = path.join(folder, 'src');
  const files = fs.readdirSync(outdir, { recursive: true }).map((file) => path.join(outdir, file));
  const entryPoints = files.filter((file) => file.endsWith('.ts'));
  const tsconfigRaw = execFileSync('git', ['show', `${commit}:tsconfig.json`], {
    cwd: root,
    encoding: 'utf8',
  });
  esbuild.buildSync({ entryPoints, outdir, format: 'cjs', platform: 'node', tsconfigRaw });
  const wabt = await require('wabt')();
  for (const file of files.filter((name) => name.endsWith('.wat'))) {
    const { buffer } = wabt.parseWat(file, fs.readFileSync(file, 'utf8'), { simd: true }).toBinary({});
    fs.writeFileSync(file.replace(/\.wat$/, '.wasm'), buffer);
  }
  return path.join(outdir, 'index.js');
}

module.exports = { isInHistory, compileLibrary };
