const assert = require('node:assert/strict');
const fc = require('fast-check');
const { useFlows } = require('../support/flow');
const { adc, eventsOf, node, session, step } = require('../support/nodes');
const { CONSUMER_TYPES } = require('../support/package');
const { assertAccounted, assertRamp } = require('../support/session');

describe('redeploying', function () {
  this.timeout(240000);
  const flow = useFlows();

  it('among random commands to all nodes keeps delivered plus lost equal to produced', async () => {
    const nodes = (version) => [
      session({ regionBytes: 2 ** 20, pinSignals: [{ pin: 'P5', frequency: 900 }] }),
      adc({
        testPattern: true,
        name: `${version[0]}`,
        wires: [['adc-out', ...CONSUMER_TYPES], ['adc-events']],
      }),
      adc({ testPattern: true, ackWindow: 2, blockSamples: 3000, name: `${version[1]}` }, 'paced'),
      adc({ testPattern: true, mode: 'triggered' }, 'captures'),
      node('gpio', 'gpio-stream-in', { pins: ['P5', 'P1'], name: `${version[2]}` }),
      node('out', 'gpio-stream-out', { pins: ['P1'], name: `${version[3]}` }),
      node('trigger', 'trigger-config', { pre: 100, post: 3000, name: `${version[4]}` }),
      node('cal', 'calibrate', { name: `${version[5]}` }),
      node('eq', 'equalizer'),
      ...CONSUMER_TYPES.map((type) => ({ id: type, type, window: 0.05 })),
    ];
    const streams = fc.constantFrom('adc', 'paced', 'captures', 'gpio');
    const to = (id, action, payload = fc.constant(undefined)) => fc.record({ id, action, payload });
    const [one, any] = [fc.constant, fc.constantFrom];
    const operation = fc.oneof(
      to(streams, any('start', 'start', 'stop', 'status', 'ack')),
      to(
        streams,
        one('configure'),
        any(
          { blockSamples: 777 },
          { blockSamples: 12800 },
          { decimation: 250 },
          { decimation: 125 },
          { decimation: 0 },
        ),
      ),
      to(
        one('trigger'),
        any('arm', 'disarm', 'force', 'configure'),
        any(
          { mode: 'single' },
          { mode: 'auto', edge: 'falling' },
          { source: 'external' },
          { source: 'gpio', rising: 'P5' },
        ),
      ),
      to(any('cal', 'eq'), any('set', 'reset', 'get'), any({ channel: 1, gain: 0.9 }, { source: 'factory' })),
      to(
        one('out'),
        any('play', 'loop', 'stop'),
        one([
          { value: 2, duration: '3 ms' },
          { value: 0, duration: '1 ms' },
        ]),
      ),
      to(one('stream-record'), any('start', 'stop')),
      { weight: 4, arbitrary: fc.record({ step: any(0.003, 0.03, 0.12) }) },
      fc.record({ stall: any(25, 130) }),
      fc.record({ deploy: any('nodes', 'nodes', 'flows', 'full'), changed: fc.nat(5) }),
    );
    let lostInAll = 0;
    for (const operations of fc.sample(fc.array(operation, { minLength: 70, maxLength: 70 }), {
      seed: 6,
      numRuns: 6,
    })) {
      const version = Array(6).fill(0);
      await flow.load(nodes(version));
      const stops = { adc: [], paced: [], gpio: [] };
      const blocks = { adc: [], paced: [], gpio: [] };
      // A node that is being closed can no longer send, so the streams are listened to directly.
      const listened = new WeakSet();
      const listen = () => {
        for (const part of flow.node('s').session.board.parts) {
          const id = /(?:\(| )(adc|paced|gpio)\)?$/.exec(part.name)?.[1];
          if (!id || listened.has(part)) continue;
          listened.add(part);
          part.on('block', (block) => blocks[id].push(block));
          part.on('event', (event) => event.event === 'stop' && stops[id].push(event));
        }
      };
      for (const { id, action, payload, deploy, changed, ...time } of operations) {
        listen();
        if (id) flow.send(id, { action, payload: structuredClone(payload) });
        if (time.step) await step(flow, time.step, { waitForFlow: false });
        if (time.stall) await flow.node('s').session.stall(time.stall);
        if (deploy) version[changed]++;
        if (deploy) await flow.redeploy(nodes(version), deploy);
      }
      for (const capture of flow.received('captures-out')) assertRamp([capture]);
      assert.deepEqual(
        ['adc', 'gpio'].flatMap((id) => eventsOf(flow, id, 'fault')),
        [],
      );
      assert.deepEqual(
        flow.errors().filter((message) => /TypeError|RangeError|Driver failed/.test(message)),
        [],
      );
      await flow.unload();
      for (const [id, ended] of Object.entries(stops)) {
        assert.deepEqual(
          blocks[id].filter(({ stream }) => !ended.some(({ run }) => run === stream.run)),
          [],
        );
        for (const { run, produced, delivered, lost } of ended) {
          const own = blocks[id].filter(({ stream }) => stream.run === run);
          assert.equal(delivered + lost, produced);
          assert.equal(
            own.reduce((sum, { stream }) => sum + stream.samples, 0),
            delivered,
          );
          assert.ok(assertAccounted(own) <= produced);
          if (id !== 'gpio' && own.length > 0) assertRamp(own);
          lostInAll += lost;
        }
      }
    }
    assert.ok(lostInAll > 0);
  });
});
