const assert = require('node:assert/strict');
const fc = require('fast-check');
const { channelSamples, endOfBlock } = require('../../dist/src/block/block');
const { ByStream } = require('../../dist/src/block/by-stream');
const { holeBetween } = require('../../dist/src/block/continuity');
const { joinBlocks, joinSmallBlocks } = require('../../dist/src/block/join');
const { readBlock } = require('../../dist/src/block/read-block');
const { cutBlock, sliceBlock } = require('../../dist/src/block/slice');
const { makeBlock, makeBlocks, makeCaptures, TIMESTAMP } = require('../support/blocks');
const { useClocks } = require('../support/clocks');

const RUNS = { seed: 1, numRuns: 400 };
const SAMPLES = 10;

/** The `n`th block of a source at 1 kS/s, all of whose samples are the source's `mark`. */
function blockOf({ mark, startsAt = 0, ...fields }, n, lostBefore = 0) {
  const firstSample = n * SAMPLES;
  const timestamp = TIMESTAMP + startsAt + firstSample;
  return makeBlock(() => mark, {
    samples: SAMPLES,
    sampleRate: 1000,
    firstSample,
    timestamp,
    lostBefore,
    ...fields,
  });
}

/** Does what a node does. Returns the rows of blocks that it would join, and the errors. */
function receive(arrivals, pass = () => {}) {
  const [streams, rows, errors] = [new ByStream(), [], []];
  for (const { block, topic, pause = 0 } of arrivals) {
    pass(pause);
    try {
      const state = streams.admit(block, topic, () => ({}));
      if (holeBetween(state.row?.at(-1).stream, block.stream) === undefined) rows.push((state.row = []));
      state.row.push(block);
    } catch (error) {
      errors.push(error.message);
    }
  }
  return { rows, errors };
}

const markOf = (block) => channelSamples(block, 0)[0];
const summary = (rows) =>
  rows.map((row) => row.map((block) => `${markOf(block)}:${block.stream.firstSample / SAMPLES}`).join(' '));

/** What befalls the next block of a source. */
const step = fc.record({
  source: fc.nat(2),
  fate: fc.constantFrom('sent', 'sent', 'sent', 'sent', 'lost', 'dropped', 'repeated', 'restarted'),
  back: fc.nat(20),
});

/** Each run of each source has its own mark. Returns the arrivals, and those that are a block's first. */
function play(steps, describeRun) {
  let marks = 0;
  const newRun = (source) => ({ ...describeRun(source, ++marks), mark: marks });
  const sources = [0, 1, 2].map((source) => ({ run: newRun(source), next: 0, lost: 0, sent: [] }));
  const [arrivals, originals] = [[], []];
  for (const { source, fate, back } of steps) {
    const own = sources[source];
    if (fate === 'restarted') Object.assign(own, { run: newRun(source), next: 0, lost: 0, sent: [] });
    else if (fate === 'repeated') arrivals.push(...own.sent.slice(-1 - back).slice(0, 1));
    else if (fate === 'lost') [own.next, own.lost] = [own.next + 1, own.lost + SAMPLES];
    else if (fate === 'dropped') own.next++;
    else {
      const { topic, ...run } = own.run;
      const arrival = { block: blockOf(run, own.next++, own.lost), topic };
      own.lost = 0;
      for (const list of [own.sent, arrivals, originals]) list.push(arrival);
    }
  }
  return { arrivals, originals };
}

describe('streams that interleave, restart, repeat and skip', () => {
  const clocks = useClocks();
  const steps = fc.array(step, { minLength: 20, maxLength: 120 });

  it('arrive whole, once and run by run, where they have topics of their own', () => {
    const property = fc.property(steps, (all) => {
      const { arrivals, originals } = play(all, (source, run) => ({ topic: `t${source}`, run }));
      const { rows, errors } = receive(arrivals);
      const runs = new Map();
      for (const { block } of originals) runs.set(markOf(block), [...(runs.get(markOf(block)) ?? []), block]);
      assert.deepEqual(summary(rows), summary([...runs.values()]));
      assert.equal(errors.length, arrivals.length - originals.length);
      for (const error of errors) assert.match(error, /came twice/);
    });
    fc.assert(property, RUNS);
  });

  const LOOK_ALIKES = {
    'runs of one process': (_source, run) => ({ run }),
    'branches of one run': (_source, run) => ({ branch: `b${run}` }),
    'rates of one run': (_source, run) => ({ sampleRate: 1000 + run }),
  };
  for (const [kind, describeRun] of Object.entries(LOOK_ALIKES)) {
    it(`are never spliced under one name, as ${kind}`, () => {
      const property = fc.property(steps, (all) => {
        const { arrivals } = play(all, describeRun);
        const { rows, errors } = receive(arrivals);
        for (const row of rows) assert.equal(new Set(row.map(markOf)).size, 1);
        const admitted = new Set(rows.flat());
        assert.equal(rows.flat().length + errors.length, arrivals.length);
        // A run that has not been heard before is always let in.
        const firsts = arrivals.filter(
          (each, i) => arrivals.findIndex(({ block }) => markOf(block) === markOf(each.block)) === i,
        );
        assert.ok(firsts.every(({ block }) => admitted.has(block)));
      });
      fc.assert(property, RUNS);
    });
  }

  const arriving = (sources, order) => {
    const next = sources.map(() => 0);
    return [...order].map((i) => ({ block: blockOf(sources[i], next[i]++) }));
  };

  it('are told apart by their times, if two processes number their runs alike', () => {
    const boards = [{ mark: 1 }, { mark: 2, startsAt: 7 }];
    const { rows, errors } = receive(arriving(boards, '0101011'));
    assert.deepEqual(summary(rows), ['1:0', '2:0 2:1 2:2 2:3']);
    assert.deepEqual(
      errors,
      Array(2).fill('Two streams of CH1 arrive here. Give their nodes different topics'),
    );
    const later = blockOf({ mark: 2, startsAt: -59990 }, 6000);
    assert.deepEqual(summary(receive([...arriving(boards, '0'), { block: later }]).rows), ['1:0', '2:6000']);
  });

  it('are both refused while they differ in nothing but their samples', () => {
    const twins = [{ mark: 1 }, { mark: 2 }];
    const property = fc.property(fc.array(fc.constantFrom('01', '10', '0011'), { minLength: 1 }), (turns) => {
      assert.deepEqual(summary(receive(arriving(twins, `01${turns.join('')}`)).rows), ['1:0']);
    });
    fc.assert(property, RUNS);
    assert.deepEqual(summary(receive(arriving(twins, `01${'1'.repeat(18)}`)).rows), ['1:0', '2:17 2:18']);
  });

  it('leave only the newest of three look-alikes', () => {
    const three = [1, 2, 3].map((run) => ({ mark: run, run }));
    assert.deepEqual(summary(receive(arriving(three, '012012012')).rows), ['1:0', '2:0', '3:0 3:1 3:2']);
  });

  it('give a displaced one its place back once the other is silent', () => {
    const two = [1, 2].map((run) => ({ mark: run, run }));
    const arrivals = arriving(two, '010000').map((arrival) => ({ ...arrival, pause: 0.4 }));
    assert.deepEqual(summary(receive(arrivals, clocks.pass).rows), ['1:0', '2:0', '1:3 1:4']);
  });

  /** A minus sign stands for a long pause before that block. */
  const inOrder = (order, fields) =>
    order.map((n) => ({
      block: blockOf({ mark: 1, ...fields }, Math.abs(n)),
      pause: Object.is(n, -0) || n < 0 ? 5 : 0,
    }));

  it('may come late into a hole, once', () => {
    const { rows, errors } = receive(inOrder([0, 1, 5, 6, 2, 3, 3, 4]));
    assert.deepEqual([summary(rows), errors.length], [['1:0 1:1 1:5 1:6', '1:2 1:3 1:4'], 1]);
  });

  it('may be sent again from their beginning after a silence, but a single block may not', () => {
    const { rows, errors } = receive(inOrder([0, 1, 2, -2, 3, -0, 1, 2]), clocks.pass);
    assert.deepEqual([summary(rows), errors.length], [['1:0 1:1 1:2 1:3', '1:0 1:1 1:2'], 1]);
  });

  it('may all have the time of the description that a flow copied', () => {
    const { rows } = receive(inOrder([0, 1, 2, 0, 1, 2], { timestamp: TIMESTAMP }));
    assert.deepEqual(summary(rows), ['1:0 1:1 1:2', '1:0 1:1 1:2']);
  });

  it('go on through a setting of the clock, and start anew from a sender that has restarted', () => {
    const blocks = [
      blockOf({ mark: 1 }, 0),
      blockOf({ mark: 1, startsAt: 3.6e6 }, 1),
      blockOf({ mark: 2, startsAt: 4e6 }, 0),
    ];
    assert.deepEqual(summary(receive(blocks.map((block) => ({ block }))).rows), ['1:0 1:1', '2:0']);
  });

  it('may be captures that overlap or come again, but not those of two branches', () => {
    const captures = (branch) => makeCaptures(() => 1, 3, 20, { branch }).map((block) => ({ block }));
    const [a, b] = [captures('a'), captures('b')];
    assert.deepEqual(receive([...a, a[2], a[0]]).errors, []);
    assert.equal(receive([a[0], b[0], a[1], b[1], a[2], b[2]]).errors.length, 2);
  });
});

describe('slicing and joining', () => {
  const samples = fc
    .record({
      format: fc.constantFrom('int8', 'int16le', 'float32le'),
      channels: fc.subarray([1, 2, 3, 4], { minLength: 1 }),
      unsettled: fc.integer({ min: 1, max: 100 }),
    })
    .map((fields) =>
      makeBlock((i, channel) => (i * channel) % 100, {
        ...fields,
        samples: 100,
        firstSample: 40,
        lostBefore: 40,
      }),
    );
  const edges = fc
    .array(fc.tuple(fc.nat(99), fc.constantFrom('P0', 'P1', 'N7'), fc.constantFrom(0, 1)), { maxLength: 60 })
    .map((list) => ({
      payload: list.sort(([a], [b]) => a - b).map(([at, pin, level]) => ({ pin, level, sample: 40 + at })),
      stream: {
        ...makeBlock(() => 0, { kind: 'gpio', samples: 100, firstSample: 40 }).stream,
        format: 'edges',
        initial: 2,
      },
    }));

  it('give valid blocks that make up the whole again', () => {
    const property = fc.property(
      fc.oneof(samples, edges),
      fc.uniqueArray(fc.integer({ min: 1, max: 99 })),
      (block, cuts) => {
        const borders = [0, ...cuts.sort((a, b) => a - b), 100];
        const parts = borders.slice(1).map((to, i) => readBlock(sliceBlock(block, borders[i], to)));
        parts.slice(1).forEach(({ stream }, i) => assert.equal(holeBetween(parts[i].stream, stream), 0));
        assert.deepEqual(joinSmallBlocks(parts), [readBlock(block)]);
      },
    );
    fc.assert(property, RUNS);
  });

  it('cut a block to any size, and tell each list of edges the levels before it', () => {
    const property = fc.property(
      fc.oneof(samples, edges),
      fc.integer({ min: 56, max: 2000 }),
      (block, maxBytes) => {
        const parts = cutBlock(block, maxBytes);
        assert.deepEqual(joinBlocks(parts), block);
        for (const { payload, stream } of parts) {
          if (Buffer.isBuffer(payload)) assert.ok(payload.length <= maxBytes);
          else {
            const last = block.payload.findLast(
              ({ pin, sample }) => pin === 'P1' && sample < stream.firstSample,
            );
            assert.equal((stream.initial >> 1) & 1, last?.level ?? 1);
          }
        }
      },
    );
    fc.assert(property, RUNS);
  });

  it('join nothing across a hole, a new scale or a change in clipping', () => {
    const blocks = makeBlocks(() => 1, [5, 5, -3, 5, 5, 5, 5], { clipped: [false] });
    for (const block of blocks.slice(3)) block.stream.voltsPerCount = [2];
    blocks[5].stream.clipped = [true];
    assert.deepEqual(
      joinSmallBlocks(blocks).map(({ stream }) => [stream.firstSample, endOfBlock(stream)]),
      [
        [0, 10],
        [13, 18],
        [18, 28],
        [28, 33],
      ],
    );
  });

  it('take a single channel and its scale without a list, as a flow may write them', () => {
    const block = makeBlock(() => 1);
    const written = { ...block.stream, channels: 1, voltsPerCount: 1 / 32768, simulated: 1 };
    assert.deepEqual(readBlock({ ...block, stream: written }), block);
  });
});
