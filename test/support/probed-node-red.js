// A whole Node-RED with the board's heap, which a test can stall and whose memory it can read.
const { until } = require('./flow');
const { startNodeRed } = require('./node-red');

/** Puts nodes on one tab. Those without wires are config nodes. */
const onTab = (nodes) => [
  { id: 'tab', type: 'tab' },
  ...nodes.map((node) => (node.wires ? { z: 'tab', x: 0, y: 0, ...node } : node)),
];

/** A function node that logs each payload, for `logged`. */
const logger = (id) => ({
  id,
  type: 'function',
  func: 'node.log("<" + JSON.stringify(msg.payload) + ">")',
  wires: [],
});

async function startProbed(nodes, options) {
  const flags = ['--max-old-space-size=192', '--expose-gc', '--require', require.resolve('./probe')];
  const nodeRed = await startNodeRed({
    flows: onTab(nodes),
    command: [process.execPath, ...flags],
    ...options,
  });
  let orders = 0;
  const alive = (condition) =>
    until(() => {
      if (/heap out of memory/.test(nodeRed.log)) throw new Error('Node-RED ran out of memory');
      return condition();
    }, condition.toString());
  return Object.assign(nodeRed, {
    until: alive,
    /** See probe.js for the orders. */
    async order(order, argument) {
      const answer = new RegExp(`^probe ${++orders} (.*)\\n`, 'm');
      nodeRed.stdin.write(`${JSON.stringify([orders, order, argument])}\n`);
      return JSON.parse((await alive(() => answer.exec(nodeRed.log)))[1]);
    },
    logged: (id) =>
      [...nodeRed.log.matchAll(new RegExp(`\\[function:${id}\\] <(.*)>\\n`, 'g'))].map(([, text]) =>
        JSON.parse(text),
      ),
    /** Resolves when the flows have started again. */
    async redeploy(changed, type) {
      const starts = () => nodeRed.log.match(/Started (modified )?(flows|nodes)/g).length;
      const before = starts();
      await nodeRed.deploy(onTab(changed), type);
      await alive(() => starts() > before);
    },
  });
}

module.exports = { startProbed, logger };
