const assert = require('node:assert/strict');
const { listBoards } = require('../../dist/src/streaming-server/beacons');
const { testStreamingServer } = require('../../dist/src/streaming-server/connection-test');
const { until } = require('../support/flow');
const { started } = require('../support/session');
const { useStandIns, recorded, startBeacon } = require('../support/streaming-server');

describe('finding and testing a streaming server', () => {
  const { standIn } = useStandIns();
  const test = ({ port }) => testStreamingServer({ host: '127.0.0.1', port });

  it('lists a board once, among other datagrams', async () => {
    const beacon = await startBeacon([...recorded('3.00', '4ch-16bit-loss', 'beacon'), 'x'.repeat(2000), '']);
    const listen = () => listBoards({ host: '127.0.0.1', port: beacon.port, milliseconds: 100 });
    const boards = await until(() => listen().then((heard) => heard.length > 0 && heard)).finally(
      beacon.close,
    );
    assert.deepEqual(
      boards.map(({ address, name }) => [address, name]),
      [['127.0.0.1', 'rp-f00001']],
    );
  });

  it('tells the OS of an idle server without changing it, and why it reaches none', async () => {
    const { server } = await standIn({ os: '2.07' });
    const { state, os, inputs } = await test(server);
    assert.deepEqual(
      [state, os, inputs, server.requests.map(({ number }) => number)],
      ['ready', '2.07', undefined, [3]],
    );
    await server.close();
    assert.match((await test(server)).message, /Nothing listens at 127/);
    await assert.rejects(testStreamingServer({ host: ' ' }), /host/);
    await assert.rejects(testStreamingServer({ host: '127.0.0.1', port: 1e6 }), /port/);
  });

  it('counts the inputs on OS 3.00 and leaves the settings as they were, and on 2.07 asks a session', async () => {
    const { server } = await standIn({ inputs: 2, saved: { channel_state_2: 'ON' } });
    const before = { ...server.settings };
    assert.deepEqual([(await test(server)).inputs, server.settings, server.started], [2, before, []]);
    const older = await standIn({ inputs: 2, os: '2.07' });
    await older.session.open();
    assert.equal((await test(older.server)).inputs, 2);
  });

  it("disturbs neither a session here nor another client's stream", async () => {
    const { server, session } = await standIn();
    await session.open();
    assert.equal((await test(server)).state, 'ours');
    const seen = await started(session.adcStream({ decimation: 1000 }));
    await until(() => seen.blocks.length > 0);
    assert.equal((await test(server)).state, 'ours');
    assert.deepEqual([session.faults, server.controlConnections], [[], 1]);
    await session.close();

    const rival = await server.evict();
    assert.equal((await test(server)).state, 'streaming');
    const { bytes } = rival;
    await until(() => rival.bytes > bytes);
    assert.equal(rival.evicted, false);
  });
});
