const { spawnSync } = require('node:child_process');

const CLI = require.resolve('../../dist/src/cli/main');

/** Runs `redpitaya-stream` to its end. */
const command = (...args) => spawnSync(process.execPath, [CLI, ...args], { encoding: 'utf8' });

module.exports = { command, CLI };
