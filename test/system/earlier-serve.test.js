// Boards are updated later than computers, and now and then sooner.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { Worker } = require('node:worker_threads');
const { temporaryFolder, until } = require('../support/flow');
const { startProxy } = require('../support/proxy');
const { compileLibrary, isInHistory } = require('../support/releases/earlier-library');
const { HOST, KEY, remote, useClosing } = require('../support/served');
const { assertAccounted, assertNear, assertRamp, four, started } = require('../support/session');

const FIRST_WITH_SERVE = '9b338f5';

describe(`the remote protocol of ${FIRST_WITH_SERVE}`, () => {
  const own = useClosing();
  const libraries = { present: require('../..') };
  let folder;
  before(async function () {
    if (!isInHistory(FIRST_WITH_SERVE)) this.skip();
    folder = temporaryFolder();
    libraries.earlier = require(await compileLibrary(FIRST_WITH_SERVE, folder));
  });
  after(() => folder && fs.rmSync(folder, { recursive: true }));

  async function connect(client, server, settings) {
    const served = own(
      await libraries[server].serve({ host: HOST, port: 0, key: KEY, backend: 'simulator' }),
    );
    const proxy = own(await startProxy(served.address.port));
    const session = own(new libraries[client].Session(remote(proxy.port, settings)));
    const told = [];
    session.on('fault', ({ message }) => told.push(message)).on('warning', (message) => told.push(message));
    return { session, proxy, told };
  }

  for (const [client, server] of [
    ['present', 'earlier'],
    ['earlier', 'present'],
  ]) {
    it(`carries streams, captures and patterns from the ${server} serve to the ${client} client`, async () => {
      const { session, told } = await connect(client, server);
      const ramp = await started(session.adcStream({ testPattern: true, decimation: 12501 }));
      const output = session.gpioOutput({ pins: ['P1'] });
      await output.open();
      const edges = await started(session.gpioInput({ pins: ['P1'], format: 'edges', decimation: 125 }));
      const trigger = session.trigger({ pre: 10, post: 10, level: 0.9, armed: false });
      const captures = await started(
        session.adcStream({ testPattern: true, decimation: 12501, mode: 'triggered' }),
      );
      await trigger.force();
      assert.equal(await output.play([2, 0].map((value) => ({ value, duration: '100 us' }))), 'played');
      // Long enough for the board to have measured its drift.
      await until(() => ramp.blocks.length > 50 && captures.blocks.length > 0);
      assertNear(ramp.blocks.at(-1).stream.timestamp, Date.now(), 2000);
      await session.close();
      assertRamp(ramp.blocks);
      assertAccounted(ramp.blocks);
      const [rise, fall] = edges.blocks.flatMap(({ payload }) => payload);
      assert.deepEqual([fall.sample - rise.sample, told], [100, []]);
    });

    it(`lets the ${client} client open the ${server} serve through a pause of 0.9 s`, async () => {
      for (let after = 19; after <= 24; after++) {
        const { session, proxy, told } = await connect(client, server);
        let passed = 0;
        proxy.onBytes = () =>
          ++passed === after && sleep(900, proxy.stall(['down'])).then((release) => release());
        await session.open();
        await session.close();
        assert.deepEqual(told, []);
      }
    });
  }

  it('says that the earlier serve knows no linkTimeout, and counts the hole of a stall', async () => {
    const { session, proxy, told } = await connect('present', 'earlier', { linkTimeout: 20 });
    const seen = await started(session.adcStream({ decimation: 12500 }));
    assert.match(told[0], /runs an earlier release, which gives a link up after 1.5 s/);
    await until(() => seen.blocks.length > 0);
    await sleep(2000, proxy.stall()).then((release) => release());
    await until(() => seen.named('gap').length > 0);
  });

  // That release's simulator does not follow the filter's state through a bypass, so its driver's orders are judged.
  it("has the earlier serve change an equalizer's coefficients in a bypass", async () => {
    const { postMessage } = Worker.prototype;
    const orders = [];
    Worker.prototype.postMessage = function (message, ...rest) {
      const isFromServe = new Error().stack.includes(folder);
      if (isFromServe && message.method === 'setConditioning') orders.push(message.args[0].equalization);
      postMessage.call(this, message, ...rest);
    };
    own({ close: () => (Worker.prototype.postMessage = postMessage) });
    const { session } = await connect('present', 'earlier', { frontEnd: 'realistic' });
    const seen = await started(session.adcStream({ decimation: 12500 }));
    orders.length = 0;
    await session.equalizer().set(four({ aa: 0, bb: 0, kk: 0xffffff, pp: 0 }));
    const { revision } = await session.calibrator().set({ channel: 1, offset: 5 });
    await until(() => seen.blocks.at(-1)?.stream.revision === revision);
    assert.deepEqual(
      orders.map(({ bypassed, channels }) => [bypassed, channels[0].aa]),
      [true, false, false].map((bypassed) => [bypassed, 0]),
    );
    assertAccounted(seen.blocks);
  });

  it('asks for an update of the board for another clock rate', async () => {
    const { session } = await connect('present', 'earlier', { clockRate: '122.88 MHz' });
    await assert.rejects(session.open(), { code: 'version', message: /^Update the board.*125 MHz/ });
  });
});
