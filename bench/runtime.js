// A real Node-RED runtime in this process, with a stream wired to a sink. By default the simulator writes no samples.
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const RED = require('node-red');

/**
 * Nothing is opened until `start`. A list of session settings makes a session and a stream for each. `consumers`
 * are further nodes that get the blocks.
 */
async function startRuntime(sessionSettings, streamSettings, consumers = []) {
  const userDir = fs.mkdtempSync(path.join(os.tmpdir(), 'redpitaya-bench-'));
  const sessions = [sessionSettings].flat().map((settings, i) => ({
    id: `session${i || ''}`,
    type: 'redpitaya-session',
    synthesis: 'none',
    ...settings,
  }));
  const streams = sessions.map(({ id }, i) => ({
    id: `adc${i || ''}`,
    z: 'tab',
    x: 0,
    y: 0,
    type: 'adc-stream-4ch',
    session: id,
    autostart: false,
    wires: [['sink', ...consumers.map((node) => node.id)], []],
    ...streamSettings,
  }));
  const credentials = Object.fromEntries(sessions.map(({ id, key }) => [id, { key }]));
  fs.writeFileSync(path.join(userDir, 'flows_cred.json'), JSON.stringify(credentials));
  const flows = [
    { id: 'tab', type: 'tab' },
    ...sessions,
    ...streams,
    { id: 'sink', z: 'tab', x: 0, y: 0, type: 'bench-sink', wires: [] },
    ...consumers.map((node) => ({ z: 'tab', x: 0, y: 0, wires: [], ...node })),
  ];
  fs.writeFileSync(path.join(userDir, 'flows.json'), JSON.stringify(flows));
  fs.mkdirSync(path.join(userDir, 'node_modules'));
  fs.symlinkSync(
    path.join(__dirname, '..'),
    path.join(userDir, 'node_modules', require('../package.json').name),
    'junction',
  );
  RED.init({
    userDir,
    flowFile: 'flows.json',
    nodesDir: path.join(__dirname, 'nodes'),
    httpAdminRoot: consumers.length > 0 && '/',
    disableEditor: true,
    httpNodeRoot: false,
    credentialSecret: false,
    logging: { console: { level: 'error' } },
  });
  await Promise.all([once(RED.events, 'flows:started'), RED.start()]);

  const totals = { bytes: 0, lost: 0 };
  process.on('bench-message', ({ payload, stream }) => {
    totals.bytes += payload.length;
    totals.lost += stream.lostBefore;
  });
  return {
    totals,
    session: RED.nodes.getNode('session').session,
    async start() {
      for (const { id } of streams) RED.nodes.getNode(id).receive({ action: 'start' });
      await new Promise(setImmediate);
    },
    async stop({ mayLose = false } = {}) {
      await RED.stop();
      fs.rmSync(userDir, { recursive: true });
      if (totals.lost > 0 && !mayLose)
        throw new Error(`${totals.lost} samples were lost, so the figure is void`);
    },
  };
}

module.exports = { startRuntime };
