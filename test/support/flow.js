// Runs flows in the real Node-RED runtime, inside the test process.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const manifest = require('../../package.json');

const PATIENCE_MS = Number(process.env.TEST_PATIENCE_MS ?? 45000);

/** Waits for a condition. The limit only ends a broken test; nothing asserts on speed. */
async function until(condition, what = condition.toString()) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    const result = await condition();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Never happened: ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
}

const temporaryFolder = () => fs.mkdtempSync(path.join(os.tmpdir(), 'redpitaya-test-'));

function modulesFor(nodes, stock) {
  const ours = Object.entries(manifest['node-red'].nodes)
    .filter(([type]) => nodes.some((node) => node.type === type))
    .map(([, file]) => require(path.join('../..', file)));
  return [...ours, ...stock.map((file) => require(`@node-red/nodes/core/${file}`))];
}

/**
 * Call inside `describe`. `flow.load(nodes)` deploys nodes on one tab; a wire to an id that is not among
 * them gets a sink, whose messages collect in `flow.received(id)`.
 */
function useFlows() {
  // This loads Node-RED, which most users of this file do not need.
  const helper = require('node-red-node-test-helper');
  helper.init(require.resolve('node-red'));
  let inbox = {};
  const flow = {
    helper,
    userDir: '',
    received: (id) => (inbox[id] ??= []),
    /** Messages of the errors that reached a Catch node. */
    errors: () => flow.received('caught').map((msg) => msg.error.message),
    /** The warnings that nodes have logged. */
    warnings: () =>
      helper
        .log()
        .args.filter(([{ level, id }]) => id && level === helper.log().WARN)
        .map(([{ msg }]) => String(msg)),
    /** The statuses that a node has shown, oldest first. */
    statuses: (id) =>
      flow
        .received('shown')
        .filter((msg) => msg.status.source.id === id)
        .map((msg) => msg.status),
    node: (id) => helper.getNode(id),
    send: (id, msg) => helper.getNode(id).receive(msg),

    /** Sends a message and waits until the node is done with it. Rejects with the error that was caught. */
    async command(id, msg) {
      const _msgid = `command-${(flow.commands = (flow.commands ?? 0) + 1)}`;
      const mine = (candidate) => candidate._msgid === _msgid;
      flow.send(id, { ...msg, _msgid });
      const outcome = await until(
        () => flow.received('caught').find(mine) ?? flow.received('done').find(mine),
      );
      if (outcome.error) throw new Error(outcome.error.message);
    },

    /** `stock` lists further core nodes by file, such as 'parsers/70-CSV'. `settings` are those of settings.js. */
    async load(nodes, { stock = [], settings, credentials } = {}) {
      inbox = {};
      const sink = (RED) =>
        RED.nodes.registerType('sink', function (config) {
          RED.nodes.createNode(this, config);
          this.on('input', (msg) => flow.received(config.id).push(msg));
        });
      const core = ['common/25-catch', 'common/25-status', 'common/24-complete', ...stock];
      helper.settings({ userDir: flow.userDir, ...settings });
      await helper.load([sink, ...modulesFor(nodes, core)], complete(nodes), credentials);
    },

    /** `type` is 'full', 'flows' or 'nodes', as on the Deploy button. */
    redeploy: (nodes, type = 'full') => helper.setFlows(complete(nodes), type),
    unload: () => helper.unload(),
  };

  function complete(nodes) {
    const all = [
      ...nodes,
      { id: 'catch', type: 'catch', wires: [['caught']] },
      { id: 'status', type: 'status', wires: [['shown']] },
      { id: 'complete', type: 'complete', scope: nodes.map((node) => node.id), wires: [['done']] },
    ];
    const targets = new Set(all.flatMap((node) => node.wires?.flat() ?? []));
    const sinks = [...targets].filter((id) => !all.some((node) => node.id === id));
    const placed = [...all, ...sinks.map((id) => ({ id, type: 'sink' }))].map((node) =>
      ['redpitaya-session', 'subflow'].includes(node.type) || node.type.endsWith('-broker')
        ? node
        : { z: 'tab', x: 0, y: 0, wires: [], ...node },
    );
    return structuredClone([{ id: 'tab', type: 'tab' }, ...placed]);
  }

  beforeEach(() => {
    flow.userDir = temporaryFolder();
  });
  afterEach(async () => {
    await helper.unload();
    fs.rmSync(flow.userDir, { recursive: true, force: true });
  });
  return flow;
}

module.exports = { useFlows, until, temporaryFolder };
