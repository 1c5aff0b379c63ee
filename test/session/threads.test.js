const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const { Session } = require('../..');
const { until } = require('../support/flow');
const { freePort } = require('../support/node-red');
const { four, started, useSessions } = require('../support/session');

describe("a session's thread", () => {
  const newSession = useSessions();
  let threads;
  const count = () => threads++;
  beforeEach(() => {
    threads = 0;
    process.on('worker', count);
  });
  afterEach(() => process.off('worker', count));

  it('serves one session after another, and carries nothing over', async () => {
    async function run(settings, disturb) {
      const session = new Session({ clock: 'stepped', ...settings });
      const seen = await started(session.adcStream({ sampleRate: 48000 }));
      await disturb?.(session);
      await session.simulator.step(0.2);
      const { driven, seconds } = await session.simulator.inspect();
      await session.close();
      return { driven, seconds, bytes: Buffer.concat(seen.blocks.map(({ payload }) => payload)) };
    }
    const noisy = { signals: four({ shape: 'sine', frequency: 1000, amplitude: 0.5, noise: 0.1 }) };
    const before = await run(noisy);
    await run({ ranges: four('HV') }, async (session) => {
      await session.calibrator().set({ channel: 1, gain: 1.5, offset: 100 });
      await session.gpioOutput({ pins: ['P0'] }).open();
    });
    assert.ok(before.bytes.length > 10000);
    assert.deepEqual(await run(noisy), before);
    assert.ok(threads <= 1, `${threads} threads were started`);
  });

  const TROUBLES = {
    'a crash': async () => ({ faults: ['worker-crash'], clock: 'realtime' }),
    'a board that refuses': async () => ({
      backend: 'remote',
      host: '127.0.0.1',
      port: await freePort(),
      key: 'k'.repeat(32),
    }),
    'a server that refuses': async () => ({
      backend: 'streaming-server',
      host: '127.0.0.1',
      port: await freePort(),
    }),
  };
  for (const [trouble, settings] of Object.entries(TROUBLES)) {
    it(`is kept through ${trouble}, again and again`, async () => {
      const stream = newSession(await settings()).adcStream();
      let faults = 0;
      const { interrupt } = stream;
      stream.interrupt = (fault) => interrupt.call(stream, fault, faults++);
      await stream.start().catch(() => {});
      await until(() => faults >= 4);
      assert.ok(threads <= 1, `${threads} threads were started`);
    });
  }

  it('does not keep a script from ending', () => {
    const script = `
      const session = new (require('.').Session)();
      session.open().then(() => session.close()).then(() => console.log('closed'));`;
    assert.equal(
      execFileSync(process.execPath, ['-e', script], { timeout: 40000, encoding: 'utf8' }),
      'closed\n',
    );
  });
});
