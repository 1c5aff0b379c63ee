// A Node-RED of its own with the heap that it has on the board, watched through its log.
const fs = require('node:fs');
const { linkedUserDir, startNodeRed } = require('./node-red');

async function withBoardHeap(options, work) {
  const userDir = linkedUserDir();
  const command = [process.execPath, '--max-old-space-size=192'];
  const nodeRed = await startNodeRed({ userDir, command, ...options });
  try {
    await work(nodeRed);
  } finally {
    await nodeRed.stop('SIGKILL');
    fs.rmSync(userDir, { recursive: true });
  }
}

/** A debug node that logs the value of a JSONata expression, for `logged`. */
const logger = (id, expression) => ({
  ...{ id, type: 'debug', active: true, console: true, tosidebar: false, x: 0, y: 0, wires: [] },
  ...{ targetType: 'jsonata', complete: `$string(${expression})` },
});

const logged = ({ log }, id) =>
  [...log.matchAll(new RegExp(`\\[debug:${id}\\] (.*)\\n`, 'g'))].map(([, json]) => JSON.parse(json));

const residentBytes = ({ pid }) =>
  1024 * /VmRSS:\s+(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))[1];

module.exports = { withBoardHeap, logger, logged, residentBytes };
