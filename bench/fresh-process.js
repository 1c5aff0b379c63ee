const { execFileSync } = require('node:child_process');
const path = require('node:path');

/** Runs a script of this folder in a process of its own, and returns its last line of output, which is JSON. */
function inFreshProcess(script, ...args) {
  const output = execFileSync(process.execPath, [path.join(__dirname, script), ...args], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 2],
  });
  return JSON.parse(output.trim().split('\n').at(-1));
}

module.exports = { inFreshProcess };
