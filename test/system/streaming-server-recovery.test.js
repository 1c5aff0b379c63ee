const assert = require('node:assert/strict');
const { setTimeout: sleep } = require('node:timers/promises');
const { until } = require('../support/flow');
const { startProxy } = require('../support/proxy');
const { started, assertAccounted, assertNear } = require('../support/session');
const { connectRival } = require('../support/stand-in-wire');
const { useStandIns, assertServerRamp } = require('../support/streaming-server');

/** Longer than the session takes for several tries to reopen. */
const RETRIES_MS = 7000;

describe('losing the streaming server', () => {
  const proxies = [];
  const { standIn, sessionAt } = useStandIns();
  afterEach(() => Promise.all(proxies.splice(0).map((proxy) => proxy.close())));

  async function behindProxy(options, settings) {
    const { server } = await standIn(options);
    const proxy = await startProxy(server.port, { ports: 2, ...settings });
    proxies.push(proxy);
    return { server, proxy, session: sessionAt(proxy) };
  }

  async function streaming(session, settings) {
    const seen = await started(session.adcStream({ decimation: 1000, blockSamples: 512, ...settings }));
    await until(() => seen.blocks.length > 0);
    return seen;
  }

  async function assertResumes(seen) {
    const { run } = seen.blocks.at(-1).stream;
    await until(() => seen.blocks.at(-1).stream.run > run);
    // Indexes count the outage before a run, and the server's do not.
    for (const each of new Set(seen.blocks.map(({ stream }) => stream.run))) {
      const blocks = seen.blocks.filter(({ stream }) => stream.run === each);
      assertServerRamp(blocks, -blocks[0].stream.lostBefore);
    }
  }

  async function assertFaultInTime(session) {
    const began = performance.now();
    await until(() => session.faults.length > 0);
    assert.ok(performance.now() - began < 5000);
    assert.equal(session.faults[0].code, 'network');
  }

  for (const [os, stopMs] of [
    ['3.00', 5],
    ['2.07', 1000],
    ['2.07', 150],
  ]) {
    it(`leaves OS ${os}, which stops in ${stopMs} ms, to a newcomer, and returns when that has gone`, async () => {
      const { server, session } = await standIn({ os, stopMs });
      const seen = await streaming(session);
      const rival = await server.evict();
      const theirs = server.stream;
      await sleep(RETRIES_MS);
      assert.ok(server.stream === theirs);
      assert.equal(session.faults.at(-1).code, 'locked');
      assert.equal(rival.evicted, false);
      await rival.leave();
      await assertResumes(seen);
    });
  }

  it('tells by the settings that another client began during a cut, and asks only once', async () => {
    const { server, proxy, session } = await behindProxy();
    await streaming(session, { decimation: 500 });
    proxy.freeze();
    await until(() => session.faults.length > 0);
    const frozen = server.stream.socket;
    const arriving = server.evict();
    frozen.destroy();
    const rival = await arriving;
    const theirs = server.stream;
    proxy.thaw();
    await until(() => session.faults.at(-1).code === 'locked');
    const { controlConnections } = server;
    await sleep(RETRIES_MS);
    assert.ok(server.stream === theirs);
    assert.equal(server.controlConnections, controlConnections);
    rival.vanish();
  });

  it('stays away from a stream that another client starts while the session is idle', async () => {
    const { server, session } = await standIn();
    await session.open();
    const rival = await server.evict();
    await sleep(RETRIES_MS);
    await assert.rejects(session.adcStream().start(), { code: 'locked' });
    assert.equal(rival.evicted, false);
    await rival.leave();
  });

  it('gives way to an idle client that keeps coming back', async () => {
    const { server, session } = await standIn();
    await session.open();
    for (let round = 0; round < 2; round++) {
      const rival = await connectRival(server.port);
      await until(() => rival.evicted);
    }
    const rival = await connectRival(server.port);
    await sleep(RETRIES_MS);
    assert.deepEqual([rival.evicted, session.faults.at(-1).code], [false, 'locked']);
  });

  it('does not take several quick restarts of the server for another client', async () => {
    const { server, session } = await standIn();
    const seen = await streaming(session);
    for (let restart = 0; restart < 3; restart++) {
      await server.reboot();
      await assertResumes(seen);
    }
    assert.deepEqual(new Set(session.faults.map(({ code }) => code)), new Set(['network']));
  });

  it('takes back its own stream after each of several cuts', async () => {
    const { proxy, session } = await behindProxy({}, { delay: 5, split: true });
    const seen = await streaming(session);
    for (let cut = 0; cut < 4; cut++) {
      proxy.cut();
      await assertResumes(seen);
    }
    assert.deepEqual(new Set(session.faults.map(({ code }) => code)), new Set(['network']));
  });

  it('comes back after a reboot behind a tunnel', async () => {
    const { server, session } = await behindProxy();
    const seen = await streaming(session);
    await server.reboot(RETRIES_MS);
    await assertResumes(seen);
    assert.match(session.faults.at(-1).message, /Nothing listens/);
  });

  it('notices silence at the slowest rate, and only silence', async () => {
    const { proxy, session } = await behindProxy();
    const seen = await streaming(session, { decimation: 65536, resolution: 8 });
    await session.stall(4000);
    await until(() => seen.blocks.length > 20);
    assert.deepEqual(session.faults, []);
    proxy.freeze();
    await assertFaultInTime(session);
    proxy.thaw();
    await assertResumes(seen);
  });

  it('notices silence while idle', async () => {
    const { proxy, session } = await behindProxy();
    await session.open();
    proxy.freeze();
    await assertFaultInTime(session);
  });

  it('counts what a slow link loses, and keeps the time at which samples were taken', async () => {
    const { server, proxy, session } = await behindProxy({ memoryBytes: 2 ** 20 });
    const seen = await streaming(session, { channels: [1], decimation: 125, blockSamples: 8192 });
    proxy.bytesPerSecond = 3e6;
    await until(() => seen.named('gap').length > 0);
    assertAccounted(seen.blocks);
    assertServerRamp(seen.blocks);
    const { timestamp, firstSample } = seen.blocks.at(-1).stream;
    assertNear(timestamp, server.stream.startedAt + firstSample / 1000, 50);
    assert.deepEqual(session.faults, []);
  });
});
