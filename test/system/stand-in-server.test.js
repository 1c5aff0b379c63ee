const assert = require('node:assert/strict');
const net = require('node:net');
const { until } = require('../support/flow');
const { startStandInServer } = require('../support/stand-in-server');
const { command, setting, onFrames, connectRival } = require('../support/stand-in-wire');
const { recorded } = require('../support/streaming-server');

/** The stand-in's JSON has only the settings that it knows. */
const comparable = (frame) => (frame.json === undefined ? frame : 'JSON');

describe('the stand-in for the streaming server', () => {
  let server;
  afterEach(() => server.close());

  for (const os of ['2.07', '3.00']) {
    for (const name of ['4ch-16bit-loss', 'ch24-8bit-loss', 'refusals']) {
      it(`answers as the maker's server did in ${name} of OS ${os}`, async () => {
        const bootTimeNs = BigInt(Date.UTC(2026, 0, 1)) * 1_000_000n;
        server = await startStandInServer({ os, lossEvery: 3, bootTimeNs, paced: false });
        const [answers, expected, samples] = [[], [], []];
        const control = net.connect(server.port, '127.0.0.1');
        onFrames(control, (frame) => answers.push(comparable(frame)));
        const recording = new net.Socket();
        onFrames(recording, (frame) => expected.push(comparable(frame)));
        // All but the unfilled block.
        const filled = Buffer.concat(recorded(os, name, 'data').filter((frame) => frame[24] < 8));
        let data;
        for (const { socket, direction, hex } of require(
          `../fixtures/streaming-server/os-${os}-${name}.json`,
        )) {
          const bytes = Buffer.from(hex, 'hex');
          if (socket !== 'config') continue;
          if (direction === 'from-server') {
            recording.emit('data', bytes);
            continue;
          }
          await until(() => answers.length >= expected.length);
          if (bytes.equals(command(27))) {
            data = net.connect(server.port - 1, '127.0.0.1');
            data.on(
              'data',
              (chunk) =>
                samples.push(chunk) && Buffer.concat(samples).length >= filled.length && data.destroy(),
            );
            await until(() => server.stream.socket);
          } else if (data) await until(() => data.destroyed);
          control.write(bytes);
        }
        await until(() => answers.length >= expected.length);
        control.destroy();
        assert.deepEqual(answers, expected);
        assert.ok(Buffer.concat(samples).subarray(0, filled.length).equals(filled));
      });
    }
  }

  const FATAL = {
    'GO twice': command(27),
    'PREPARE with decimation 0': Buffer.concat([setting('adc_decimation', '0'), command(17)]),
    'a frame of an unknown kind': Buffer.from('GET / HTTP/1.1\r\n\r\n'),
  };
  for (const [cause, bytes] of Object.entries(FATAL)) {
    it(`dies of ${cause}`, async () => {
      server = await startStandInServer();
      const client = await connectRival(server.port);
      await client.stream();
      void client.ask(bytes);
      await until(() => client.evicted);
      assert.equal(server.died, cause);
    });
  }
});
