const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { CLI } = require('../support/command');
const { useDeviceTrees } = require('../support/device-tree');
const { until } = require('../support/flow');
const { startNodeRed } = require('../support/node-red');
const { HOST, useClosing } = require('../support/served');
const { useStandIns } = require('../support/streaming-server');

(process.platform === 'linux' ? describe : describe.skip)('a doctor that is stopped', () => {
  const makeTree = useDeviceTrees();
  const { standIn } = useStandIns();
  const own = useClosing();

  /** The signal goes to the whole process group, as a terminal's does. */
  async function stopWhen(condition, signal, [program, ...args]) {
    const child = spawn(program, args, { detached: true, stdio: 'ignore' });
    own({ close: () => child.kill('SIGKILL') });
    await until(condition);
    process.kill(-child.pid, signal);
    assert.deepEqual(await once(child, 'exit'), [null, signal]);
  }

  /** The first stream is the probe. */
  const isInCheck = (server) => () => server.started.length > 1 && server.stream?.going;

  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
    for (const mark of ['began', 'ended'])
      it(`leaves the lines as inputs after ${signal}, just after the load's script ${mark}`, async () => {
        const tree = makeTree();
        tree.putLoader({ seconds: 0.5, lateSeconds: 0.5 });
        await stopWhen(() => tree.has(mark), signal, [...tree.node(), CLI, 'doctor', '--load-gateware']);
        assert.deepEqual(tree.directions(), [0xff, 0xff]);
      });

  it('stops the streaming server after Ctrl+C', async () => {
    const { server } = await standIn();
    const address = ['--backend', 'streaming-server', '--host', HOST, '--port', server.port];
    await stopWhen(isInCheck(server), 'SIGINT', [process.execPath, CLI, 'doctor', ...address]);
    assert.equal(server.stream, undefined);
  });

  it('stops the streaming server when Node-RED stops', async () => {
    const { server } = await standIn();
    const settings = { backend: 'streaming-server', host: HOST, port: server.port };
    const nodeRed = await startNodeRed({ flows: [{ id: 's', type: 'redpitaya-session', ...settings }] });
    own({ close: () => nodeRed.stop() });
    await fetch(`${nodeRed.url}/redpitaya-stream/doctor`, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ id: 's', settings }),
    });
    await until(isInCheck(server));
    await nodeRed.stop();
    assert.equal(server.stream, undefined);
  });
});
