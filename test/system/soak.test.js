const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const fc = require('fast-check');
const { temporaryFolder } = require('../support/flow');
const { logger, startProbed } = require('../support/probed-node-red');

const SEED = Number(process.env.SOAK_SEED ?? 10);
const ROUND = 14;
const EDITABLE = ['adc', 'adc', 'direct', 'packed', 'pack', 'unpack', 'pass', 'measure', 'scope', 's'];
const STREAMS = [
  { decimation: 1250, blockSamples: 150 },
  { decimation: 625 },
  { decimation: 1250, blockSamples: 12000 },
  { decimation: 2500, blockSamples: 60 },
];

function flowOf(edits, folder, stream = STREAMS[(edits.adc ?? 0) % STREAMS.length]) {
  const recorder = (id) => ({
    id,
    type: 'stream-record',
    autostart: true,
    directory: path.join(folder, id),
    maxSeconds: 3,
    wires: [[]],
  });
  return [
    { id: 's', type: 'redpitaya-session', regionBytes: stream.regionBytes ?? 2 ** 19 },
    {
      id: 'adc',
      type: 'adc-stream-4ch',
      session: 's',
      testPattern: true,
      ...stream,
      wires: [['direct', 'measure', 'scope', 'out'], ['events']],
    },
    { id: 'out', type: 'link out', links: ['in'], wires: [] },
    { id: 'in', type: 'link in', links: ['out'], wires: [['pack']] },
    { id: 'pack', type: 'stream-pack', wires: [['pass']] },
    { id: 'pass', type: 'function', func: 'return msg', wires: [['unpack']] },
    { id: 'unpack', type: 'stream-pack', wires: [['packed']] },
    { id: 'measure', type: 'stream-measure', window: 0.5, spectrum: true, wires: [[]] },
    { id: 'scope', type: 'stream-scope', wires: [['chart']] },
    { id: 'chart', type: 'function', func: '', wires: [] },
    recorder('direct'),
    recorder('packed'),
    logger('events'),
  ].map((node) => ({ ...node, edits: edits[node.id] }));
}

/** The stretches of a file that hold samples, each checked against the ramp. `origins` has each run's value at 0. */
function readStretches(file, { run, firstSample, samples, sampleRate, gaps, complete }, origins) {
  const bytes = fs.readFileSync(file);
  const at = bytes.indexOf('data') + 8;
  assert.deepEqual(
    [complete, bytes.readUInt32LE(at - 4), bytes.length - at],
    [true, 8 * samples, 8 * samples],
  );
  const step = Math.round(125e6 / sampleRate);
  const borders = [0, ...gaps.flatMap((gap) => [gap.sample, gap.sample + gap.samples]), samples];
  return Array.from({ length: gaps.length + 1 }, (_, n) => {
    const [from, to] = borders.slice(2 * n);
    for (let i = from; i < to; i++) {
      const value = bytes.readUInt16LE(at + 8 * i + 2 * (i % 4));
      const origin = (value - ((firstSample + i) % 65536) * step) & 0xffff;
      if (origin !== (origins[run] ??= origin)) assert.fail(`${file}: sample ${i} is out of place`);
    }
    return [firstSample + from, firstSample + to];
  });
}

/** Every sample of every run must be in exactly one file, or in a gap that an event or a sidecar reports. */
function account(folder, events) {
  const origins = {};
  const files = fs
    .readdirSync(folder)
    .filter((name) => name.endsWith('.json'))
    .map((name) => JSON.parse(fs.readFileSync(path.join(folder, name))));
  const stops = events.filter(({ event }) => event === 'stop');
  assert.equal(stops.length, events.filter(({ event }) => event === 'start').length);
  const totals = { runs: stops.length, files: files.length, produced: 0, recorded: 0, flow: 0, disk: 0 };
  for (const { run, produced, delivered, lost } of stops) {
    const own = files.filter((sidecar) => sidecar.run === run);
    const recorded = own.flatMap((sidecar) =>
      readStretches(path.join(folder, sidecar.file), sidecar, origins),
    );
    const reported = [
      ...events
        .filter((gap) => gap.event === 'gap' && gap.run === run)
        .map((gap) => [gap.firstSample, gap.firstSample + gap.lost]),
      ...own.flatMap(({ firstSample: first, samples, lostBefore, lostAfter, gaps }) => [
        [first - lostBefore, first],
        [first + samples, first + samples + lostAfter],
        ...gaps.map((gap) => [first + gap.sample, first + gap.sample + gap.samples]),
      ]),
    ];
    const inOrder = (stretches) => stretches.filter(([from, to]) => to > from).sort(([a], [b]) => a - b);
    inOrder(recorded).reduce(
      (end, [from, to]) => (assert.ok(from >= end, `run ${run} has ${from} twice`), to),
      0,
    );
    const end = inOrder([...recorded, ...reported]).reduce((reached, [from, to]) => {
      assert.ok(from <= reached, `${folder}: samples ${reached} to ${from} of run ${run} have vanished`);
      return Math.max(reached, to);
    }, 0);
    assert.deepEqual([end, delivered + lost], [produced, produced], `the end of run ${run} in ${folder}`);
    const kept = recorded.reduce((sum, [from, to]) => sum + to - from, 0);
    totals.produced += produced;
    totals.recorded += kept;
    totals.flow += lost;
    totals.disk += delivered - kept;
  }
  return totals;
}

describe('a whole flow, soaked', () => {
  let [folder, nodeRed] = [];
  before(() => (folder = temporaryFolder()));
  afterEach(async function () {
    await nodeRed?.stop('SIGKILL');
    if (this.currentTest.state === 'passed') return fs.rmSync(folder, { recursive: true, force: true });
    // A failure here depends on timing, and may not come again.
    fs.writeFileSync(path.join(folder, 'node-red.log'), nodeRed?.log ?? '');
    console.log(`The recordings and the log are kept in ${folder}`);
  });

  it('has every sample in a file or a reported gap, in memory that does not grow', async () => {
    const event = fc.oneof(
      {
        weight: 4,
        arbitrary: fc.record({
          deploy: fc.constantFrom('nodes', 'nodes', 'nodes', 'flows', 'full'),
          edit: fc.constantFrom(...EDITABLE),
        }),
      },
      fc.record({ stallFlow: fc.constantFrom(50, 300, 600, 2500) }),
      fc.record({ stallDisk: fc.constantFrom(50, 300, 1200) }),
    );
    const plan = fc.sample(fc.tuple(event, fc.integer({ min: 0, max: 300 })), {
      seed: SEED,
      numRuns: 10 * ROUND,
      unbiased: true,
    });
    const edits = {};
    nodeRed = await startProbed(flowOf(edits, folder));
    const play = async (steps) => {
      for (const [{ deploy, edit, ...stall }, pauseMs] of steps) {
        if (deploy) edits[edit] = (edits[edit] ?? 0) + 1;
        await (deploy
          ? nodeRed.redeploy(flowOf(edits, folder), deploy)
          : nodeRed.order(...Object.entries(stall)[0]));
        await sleep(pauseMs);
      }
      return nodeRed.order('memory');
    };
    const early = await play(plan.slice(0, ROUND));
    const late = await play(plan.slice(ROUND));

    // Whatever the seed, the flow stalls once for longer than the ring lasts.
    await nodeRed.redeploy(flowOf(edits, folder, STREAMS[0]), 'full');
    await sleep(500);
    await nodeRed.order('stallFlow', 2500);
    // Last, a disk that stalls for longer than the recorders' queues last, with a shutdown right after it.
    await nodeRed.redeploy(flowOf(edits, folder, { decimation: 50, regionBytes: 2 ** 25 }), 'full');
    await sleep(500);
    await nodeRed.order('stallDisk', 5000);
    await sleep(5200);
    await nodeRed.stop('SIGINT');

    assert.deepEqual(nodeRed.log.match(/\[error\].*|.*did not reach.*/g), null);
    const totals = ['direct', 'packed'].map((id) => account(path.join(folder, id), nodeRed.logged('events')));
    console.log(JSON.stringify({ early, late, totals }));
    for (const { recorded, produced, flow } of totals) assert.ok(flow > 0 && recorded > produced / 4);
    assert.ok(late.heap < early.heap + 8 && late.buffers < early.buffers + 8);
  });
});
