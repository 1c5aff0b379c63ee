const assert = require('node:assert/strict');
const net = require('node:net');
const { once } = require('node:events');
const { channelSamples } = require('../..');
const { counterTolerance } = require('../../dist/src/driver/dma/ring/stall-loss');
const { until } = require('../support/flow');
const { started, assertAccounted, assertNear } = require('../support/session');
const { connectRival } = require('../support/stand-in-wire');
const { useStandIns, assertServerRamp } = require('../support/streaming-server');

describe('the streaming-server backend', () => {
  const { standIn, sessionAt } = useStandIns();

  for (const [os, resolution] of [
    ['2.07', 8],
    ['3.00', 16],
  ]) {
    it(`streams ${resolution} bits from OS ${os} with its gaps, on this computer's clock`, async () => {
      const { server, session } = await standIn({ os, lossEvery: 3 }, { ranges: ['LV', 'HV', 'LV', 'LV'] });
      assert.equal((await session.open()).gateware, os);
      const seen = await started(session.adcStream({ decimation: 300, resolution, blockSamples: 1000 }));
      await until(() => seen.named('gap').length >= 3);
      const { startedAt, settings } = server.stream;
      await seen.stream.stop();
      assertServerRamp(seen.blocks);
      assertAccounted(seen.blocks);
      assert.deepEqual(
        seen
          .named('gap')
          .slice(0, 3)
          .map(({ lost, cause }) => [lost, cause]),
        Array(3).fill([100, 'hardware']),
      );
      const { timestamp, firstSample, sampleRate, voltsPerCount } = seen.blocks.at(-1).stream;
      assert.equal(sampleRate, 125e6 / 300);
      assertNear(timestamp, startedAt + (1000 * firstSample) / sampleRate, 250);
      assert.equal(voltsPerCount[1], 20 / 2 ** (resolution - 1));
      assert.deepEqual([settings.channel_attenuator_2, settings.use_calib], ['A_1_20', 'ON']);
      assert.deepEqual([session.warnings, session.faults], [[], []]);
      await session.close();
      assert.equal(server.stream, undefined);
    });
  }

  it("gives a gap that the server reports the tolerance of the gateware's counter", async () => {
    const { session } = await standIn({ lossEvery: 2 });
    const seen = await started(session.adcStream({ decimation: 500 }));
    const { lost, inexact, tolerance } = await until(() => seen.named('gap')[0]);
    assert.deepEqual([lost, inexact, tolerance], [100, false, counterTolerance(4, 500)]);
    assert.ok(tolerance >= 4);
  });

  it('lets a stream of other channels and a trigger join, without a break', async () => {
    const { session } = await standIn();
    const first = await started(session.adcStream({ channels: [1], decimation: 500, blockSamples: 500 }));
    await until(() => first.blocks.length > 0);
    await session.trigger({ source: 'ch4', level: 0.5, pre: 10, post: 20, mode: 'normal' }).arm();
    const captures = await started(session.adcStream({ channels: [4], decimation: 500, mode: 'triggered' }));
    await until(() => captures.blocks.length >= 2);
    for (const capture of captures.blocks)
      assert.deepEqual([...channelSamples(capture, 0).slice(9, 11)], [16380, 16384]);
    assertServerRamp(first.blocks);
    assert.deepEqual(first.named('gap'), []);
  });

  it('survives starts, stops and changes at any moment of a start', async () => {
    const { session } = await standIn();
    const seen = await started(session.adcStream({ decimation: 500 }));
    for (const milliseconds of [0, 3, 10, 30, 110, 130]) {
      await new Promise((resolve) => setTimeout(resolve, milliseconds));
      await seen.stream.stop();
      await seen.stream.start();
    }
    await seen.stream.configure({ decimation: 250 });
    await until(() => seen.blocks.at(-1)?.stream.sampleRate === 500_000);
    assertServerRamp(seen.blocks);
    assert.deepEqual(session.faults, []);
  });

  it('never delivers the unfilled block of a stream that is stopped on the board', async () => {
    const { server, session } = await standIn();
    const seen = await started(session.adcStream({ decimation: 500, blockSamples: 256 }));
    await until(() => seen.blocks.length > 0);
    server.stopStream();
    await until(() => session.faults.length > 0);
    assertServerRamp(seen.blocks);
    assert.equal(session.faults[0].code, 'network');
  });

  it('counts what a flow that does not acknowledge has lost', async () => {
    const { session } = await standIn({ paced: false });
    const seen = await started(
      session.adcStream({ channels: [2], decimation: 16, blockSamples: 4096, ackWindow: 1 }),
    );
    await until(() => seen.blocks.length > 0 && seen.stream.status().lost > 0);
    seen.stream.acknowledge();
    await until(() => seen.blocks.length === 2);
    assert.equal(seen.named('gap')[0].cause, 'flow');
    assertAccounted(seen.blocks);
    assertServerRamp(seen.blocks);
  });

  it('opens a new run after a loss that the gateware could not count', async () => {
    const { session } = await standIn({ paced: false, lossEvery: 2, lossSamples: 2 ** 30 - 4 });
    const seen = await started(session.adcStream({ channels: [1], decimation: 16 }));
    await until(() => seen.blocks.some(({ stream }) => stream.lostInexact));
    assert.ok(seen.named('start').length >= 2);
  });

  it('makes do with a small reserved memory', async () => {
    const { server, session } = await standIn({ memoryBytes: 2 ** 20 });
    const seen = await started(session.adcStream({ channels: [3], decimation: 25 }));
    await until(() => seen.blocks.length > 0);
    assert.equal(server.stream.settings.block_size, '32768');
    assertServerRamp(seen.blocks.slice(0, 1));
  });

  it('takes over a stream that an earlier client left running, and says so', async () => {
    const { server, session } = await standIn();
    (await server.evict()).vanish();
    const seen = await started(session.adcStream({ decimation: 500 }));
    await until(() => seen.blocks.length > 0);
    assertServerRamp(seen.blocks);
    assert.match(session.warnings.join(), /already streaming/);
  });

  it('streams on through a port probe, and still stops the server afterwards', async () => {
    const { server, session } = await standIn();
    const seen = await started(session.adcStream({ decimation: 500, blockSamples: 1024 }));
    await until(() => seen.blocks.length > 0);
    (await connectRival(server.port)).vanish();
    const before = seen.blocks.length;
    await until(() => seen.blocks.length > before + 20);
    await session.close();
    assertServerRamp(seen.blocks);
    assert.deepEqual([session.faults, server.stream], [[], undefined]);
  });

  it('names a closed port, and a port that speaks something else', async () => {
    const { server: gone } = await standIn();
    await gone.close();
    await assert.rejects(sessionAt(gone).open(), {
      code: 'network',
      message: /Open the streaming application/,
    });

    let heard = 0;
    const other = net.createServer((socket) =>
      socket.on('data', () => heard++).end('SSH-2.0-OpenSSH_9.2\r\n'),
    );
    await once(other.listen(gone.port, '127.0.0.1'), 'listening');
    await assert
      .rejects(sessionAt(gone).open(), { code: 'version', message: /Check the port/ })
      .finally(() => other.close());
    assert.equal(heard, 0);
  });
});
