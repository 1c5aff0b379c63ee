// Runs the nodes of any built checkout in the real Node-RED runtime. The recorder and the tests share it.
const fs = require('node:fs');
const path = require('node:path');
const helper = require('node-red-node-test-helper');
const { temporaryFolder, until } = require('../flow');

const manifestOf = (root) => require(path.join(root, 'package.json'));

/** Calls `use` while `nodes` run. A wire to an id that is not among them fills `received` under that id. */
async function withFlow(root, nodes, use) {
  const [received, outcomes, userDir] = [{}, new Map(), temporaryFolder()];
  const ids = nodes.map(({ id }) => id);
  const sinks = [...new Set(nodes.flatMap(({ wires = [] }) => wires.flat()))].filter(
    (id) => !ids.includes(id),
  );
  for (const id of sinks) received[id] = [];
  const sink = (RED) =>
    RED.nodes.registerType('sink', function (config) {
      RED.nodes.createNode(this, config);
      this.on('input', (msg) => received[config.id]?.push(msg) ?? outcomes.set(msg._msgid, msg.error));
    });
  let app;
  const ours = Object.values(manifestOf(root)['node-red'].nodes).map((file) => (RED) => {
    const { needsPermission } = RED.auth;
    RED.auth.needsPermission = (permission) => Object.assign(needsPermission(permission), { permission });
    app = RED.httpAdmin;
    require(path.join(root, file))(RED);
  });
  const core = ['25-catch', '24-complete'].map((file) => require(`@node-red/nodes/core/common/${file}`));
  const all = [
    ...nodes,
    { id: 'catch', type: 'catch', wires: [['outcome']] },
    { id: 'complete', type: 'complete', scope: ids, wires: [['outcome']] },
    ...[...sinks, 'outcome'].map((id) => ({ id, type: 'sink' })),
  ].map((node) => (node.type === 'redpitaya-session' ? node : { z: 'tab', x: 0, y: 0, wires: [], ...node }));

  let sent = 0;
  /** Resolves with the node's error, if there is one, once it is done with the message. */
  async function command(id, msg) {
    const _msgid = `command-${++sent}`;
    helper.getNode(id).receive({ ...msg, _msgid });
    await until(() => outcomes.has(_msgid), `${id} is done with its message`);
    return outcomes.get(_msgid)?.message;
  }

  try {
    helper.settings({ userDir });
    await helper.load([sink, ...core, ...ours], structuredClone([{ id: 'tab', type: 'tab' }, ...all]));
    return await use({ helper, received, command, app });
  } finally {
    await helper.unload();
    fs.rmSync(userDir, { recursive: true, force: true });
  }
}

module.exports = { manifestOf, withFlow };
