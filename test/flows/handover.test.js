const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { until, useFlows } = require('../support/flow');
const { adc, node, session, step } = require('../support/nodes');

const stock = ['common/60-link', 'function/10-function', 'function/15-change', 'function/89-delay'];
/** Blocks of 10 s at 10 kS/s. */
const LONG = { decimation: 12500, blockSamples: 100000, channels: [1], testPattern: true };

describe('a deploy or a shutdown', () => {
  const flow = useFlows();
  const recorder = (settings) =>
    node('rec', 'stream-record', { autostart: true, directory: 'r', ...settings });

  /** The ramp's values in all files, oldest first, straight from the WAV data. */
  function recorded() {
    const folder = path.join(flow.userDir, 'r');
    const read = (name) => fs.readFileSync(path.join(folder, name));
    return fs
      .readdirSync(folder)
      .filter((name) => name.endsWith('.wav'))
      .sort()
      .flatMap((name) => {
        const file = read(name);
        const at = file.indexOf('data') + 8;
        return Array.from({ length: file.readUInt32LE(at - 4) / 2 }, (_, i) => file.readUInt16LE(at + 2 * i));
      });
  }

  function assertRecorded(seconds) {
    const values = recorded();
    assert.ok(values.length > (seconds - 0.03) * 1e4 && values.length <= seconds * 1e4, `${values.length}`);
    assert.equal(
      values.findIndex((value, i) => value !== (values[0] + i * 12500) % 65536),
      -1,
    );
  }

  const passOn = (id, wires, settings) => ({ id, type: 'function', func: 'return msg', wires, ...settings });
  const ways = {
    'a wire': [{ wires: [['rec']] }],
    'link nodes': [
      { wires: [['out']] },
      { id: 'out', type: 'link out', links: ['in'] },
      { id: 'in', type: 'link in', links: ['out'], wires: [['rec']] },
    ],
    'packing and unpacking': [
      { wires: [['pack']] },
      node('pack', 'stream-pack', { wires: [['unpack']] }),
      node('unpack', 'stream-pack', { wires: [['rec']] }),
    ],
    'a function and a change node': [
      { wires: [['f']] },
      passOn('f', [['c']]),
      { id: 'c', type: 'change', rules: [{ t: 'set', p: 'topic', to: 'rig' }], wires: [['rec']] },
    ],
    'a subflow': [
      { wires: [['instance']] },
      {
        id: 'sub',
        type: 'subflow',
        in: [{ wires: [{ id: 'f' }] }],
        out: [{ wires: [{ id: 'f', port: 0 }] }],
      },
      passOn('f', [[]], { z: 'sub' }),
      { id: 'instance', type: 'subflow:sub', wires: [['rec']] },
    ],
  };
  for (const [way, [wiring, ...between]] of Object.entries(ways)) {
    for (const type of way === 'a wire' ? ['full', 'flows', 'nodes', 'shutdown'] : ['full', 'nodes']) {
      const seconds = way === 'a wire' && type === 'full' ? 14 : 0.4;
      it(`(${type}) records all ${seconds} s of blocks of 10 s through ${way}`, async () => {
        const nodes = (name) => [
          recorder({ name }),
          ...between,
          adc({ ...LONG, ...wiring, name }),
          session(),
        ];
        await flow.load(nodes('before'), { stock });
        await step(flow, seconds);
        await (type === 'shutdown' ? flow.unload() : flow.redeploy(nodes('after'), type));
        assertRecorded(seconds);
      });
    }
  }

  it('hands over from a stream in one subflow to a recorder in another', async () => {
    const nodes = [
      session(),
      { id: 'source', type: 'subflow', in: [], out: [{ wires: [{ id: 'adc', port: 0 }] }] },
      adc({ ...LONG, z: 'source', wires: [[], []] }),
      { id: 'store', type: 'subflow', in: [{ wires: [{ id: 'rec' }] }], out: [] },
      recorder({ z: 'store', wires: [[]] }),
      { id: 'second', type: 'subflow:store' },
      { id: 'first', type: 'subflow:source', wires: [['second']] },
    ];
    await flow.load(nodes);
    await step(flow, 0.4);
    await flow.unload();
    assertRecorded(0.4);
  });

  it('hands over what waits in the ring, and lets a function see the last measurements', async () => {
    const func = 'global.get("seen").push(msg.payload.timestamp)';
    const nodes = [
      session(),
      adc({ ...LONG, blockSamples: 30, wires: [['rec', 'm']] }),
      recorder(),
      node('m', 'stream-measure', { window: 0.1, wires: [['f']] }),
      passOn('f', [], { func }),
    ];
    await flow.load(nodes, { stock });
    const seen = [];
    flow.node('f').context().global.set('seen', seen);
    // 256 of the 350 blocks are on their way when the deploy begins.
    await flow.node('s').session.simulator.stepBlocking(1.05);
    await flow.redeploy(nodes);
    assertRecorded(1.05);
    assert.equal(seen.length, 10);
  });

  for (const replaced of ['rec', 'f']) {
    it(`loses nothing of a running stream while only ${replaced} is replaced`, async () => {
      const nodes = (name) =>
        [
          session(),
          adc({ ...LONG, blockSamples: 100, wires: [['f']] }),
          passOn('f', [['rec']]),
          recorder(),
          // Its close holds the deploy open until the test lets it go.
          { id: 'slow', type: 'sink', name },
        ].map((each) => (each.id === replaced ? { ...each, name } : each));
      await flow.load(nodes('before'), { stock });
      await step(flow, 0.5);
      const closing = new Promise((resolve) => flow.node('slow').on('close', (done) => resolve(done)));
      const deployed = flow.redeploy(nodes('after'), 'nodes');
      const finishClose = await closing;
      await step(flow, 0.5);
      finishClose();
      await deployed;
      await step(flow, 0.5);
      assert.deepEqual([flow.warnings(), flow.errors()], [[], []]);
      await flow.unload();
      assertRecorded(1.5);
    });
  }

  it('keeps 32 MiB for a node that is being replaced, and reports the rest', async () => {
    const nodes = (name) => [
      session({ synthesis: 'none' }),
      adc({ blockSamples: 2 ** 17 }),
      { id: 'adc-out', type: 'sink', name },
    ];
    await flow.load(nodes('before'));
    const closing = new Promise((resolve) => flow.node('adc-out').on('close', (done) => resolve(done)));
    const deployed = flow.redeploy(nodes('after'), 'nodes');
    const finishClose = await closing;
    await step(flow, (40.5 * 2 ** 17) / 1e6);
    finishClose();
    await deployed;
    await until(() => flow.received('adc-out').length === 31);
    assert.equal(flow.received('adc-out')[0].stream.firstSample, 9 * 2 ** 17);
    assert.match(flow.warnings().join(), /^9 messages with 1179648 samples did not reach sink before/);
  });

  it('reports the samples that a node which cannot wait was not given', async () => {
    const delay = { id: 'd', type: 'delay', pauseType: 'delay', timeout: 1, timeoutUnits: 'milliseconds' };
    const nodes = [session(), adc({ ...LONG, wires: [['d']] }), { ...delay, wires: [['rec']] }, recorder()];
    await flow.load(nodes, { stock });
    await step(flow, 4);
    await flow.redeploy(nodes);
    assert.match(flow.warnings().join(), /^1 message with 399\d\d samples did not reach delay d/);
  });
});
