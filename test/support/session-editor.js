const { openEditor } = require('./browser');
const { startNodeRed } = require('./node-red');
const { HOST } = require('./served');

/** A Node-RED with one session and these nodes on it, and its editor. `own` closes both. */
async function openSessionEditor(own, session, nodes, beaconPort = 0) {
  const placed = nodes.map((node, i) => ({
    id: `n${i}`,
    z: 'tab',
    session: session.id,
    x: 200,
    y: 60 + 50 * i,
    wires: [],
    ...node,
  }));
  const nodeRed = await startNodeRed({
    settings: { redpitayaBeacons: { host: HOST, port: beaconPort } },
    flows: [{ id: 'tab', type: 'tab', label: 'Flow' }, { type: 'redpitaya-session', ...session }, ...placed],
  });
  own({ close: () => nodeRed.stop() });
  const editor = own(await openEditor(nodeRed.url, { viewport: { width: 1440, height: 1100 } }));
  return { nodeRed, editor };
}

module.exports = { openSessionEditor };
