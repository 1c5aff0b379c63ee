const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const fc = require('fast-check');
const { Recorder } = require('../../dist/src/record/recorder');
const { TimedRecording } = require('../../dist/src/record/timed-recording');
const { makeBlock, makeBlocks, makeCaptures } = require('../support/blocks');
const { useClocks } = require('../support/clocks');
const { restoreDisk, stallDisk } = require('../support/disk');
const { temporaryFolder } = require('../support/flow');

describe('the time around a start', () => {
  const clocks = useClocks();
  const slow = { sampleRate: 1000 };
  const valueAt = (i) => 1 + (i % 30000);
  const extents = (files) => files.map(({ firstSample, samples }) => [firstSample, samples]);
  let directory;

  function open(timing) {
    const settings = { format: 'wav', directory, filename: 'r', preMegabytes: 128, ...timing };
    const recorder = new Recorder(settings);
    const timed = new TimedRecording(recorder, settings);
    const [files, news] = [[], []];
    recorder.on('event', (event) => (event.event === 'file' ? files : news).push(event));
    for (const name of ['event', 'warning', 'problem']) timed.on(name, (item) => news.push(item));
    const feed = (blocks, topic) => Promise.all(blocks.map((block) => timed.write(block, topic)));
    /** The timer that ends a recording does not keep the process alive. */
    const ended = () => {
      const alive = setInterval(() => {}, 1000);
      return once(timed, 'ended').finally(() => clearInterval(alive));
    };
    return { recorder, timed, files, news, feed, ended };
  }

  beforeEach(() => (directory = temporaryFolder()));
  afterEach(() => {
    restoreDisk();
    fs.rmSync(directory, { recursive: true });
  });

  it('is written exactly, and once, whatever the blocks, gaps and starts', async () => {
    const step = fc.record({
      gap: fc.oneof(
        { arbitrary: fc.constant(0), weight: 3 },
        { arbitrary: fc.integer({ min: 1, max: 900 }), weight: 1 },
      ),
      samples: fc.integer({ min: 1, max: 700 }),
      starts: fc.integer({ min: 0, max: 3 }).map((n) => n === 1),
    });
    const times = fc.tuple(fc.constantFrom(0, 1, 333, 1500), fc.constantFrom(1, 250, 1200));
    const property = fc.asyncProperty(
      fc.array(step, { minLength: 5, maxLength: 20 }),
      times,
      async (steps, [pre, post]) => {
        const { timed, files, news } = open({ preSeconds: pre / 1000, postSeconds: post / 1000 });
        const blocks = makeBlocks(
          valueAt,
          steps.flatMap(({ gap, samples }) => (gap ? [-gap, samples] : [samples])),
          slow,
        );
        const [alarms, work] = [[], []];
        for (const [n, block] of blocks.entries()) {
          work.push(timed.write(block));
          if (!steps[n].starts) continue;
          alarms.push(block.stream.firstSample + block.stream.samples);
          work.push(timed.start());
        }
        await Promise.all([...work, timed.stop()]);
        const found = files.flatMap(({ filename }) =>
          [...new Int16Array(new Uint8Array(fs.readFileSync(filename)).buffer, 44)].filter(Boolean),
        );
        const expected = blocks
          .flatMap(({ stream }) => Array.from({ length: stream.samples }, (_, i) => stream.firstSample + i))
          .filter((index) => alarms.some((alarm) => index >= alarm - pre && index < alarm + post));
        assert.deepEqual([found, news], [expected.map(valueAt), []]);
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 40 });
  });

  it('is extended in the same file, ends by itself, and reports no loss between two recordings', async () => {
    const { recorder, timed, files, feed, ended } = open({ preSeconds: 0.25, postSeconds: 1 });
    const blocks = makeBlocks(valueAt, Array(60).fill(100), slow);
    for (const [name, count] of [
      ['a', 10],
      ['b', 5],
      ['c', 25],
    ]) {
      await feed(blocks.splice(0, count));
      await timed.start(name);
    }
    await Promise.all([ended(), feed(blocks)]);
    assert.deepEqual(
      files.map(({ file, lostBefore }) => [file, lostBefore]),
      [
        ['a.wav', 0],
        ['c.wav', 0],
      ],
    );
    assert.deepEqual(
      [extents(files), recorder.recording],
      [
        [
          [750, 1750],
          [3750, 1250],
        ],
        false,
      ],
    );
  });

  it('is counted in the samples of each stream, whatever its rate and clock', async () => {
    const { timed, files, feed } = open({ preSeconds: 1, postSeconds: 0.5 });
    const left = makeBlocks(valueAt, Array(40).fill(100), { ...slow, board: 'left' });
    const right = makeBlocks(valueAt, Array(4).fill(48000), { sampleRate: 48000, board: 'right' });
    for (const { stream } of right) stream.timestamp -= 1e9;
    await feed([...left.splice(0, 20), ...right.splice(0, 2)]);
    await timed.start();
    await feed([...left, ...right]);
    await feed(makeBlocks(valueAt, [400, 400], { ...slow, channels: [2] }), 'late');
    await timed.stop();
    assert.deepEqual(extents(files), [
      [1000, 1500],
      [48000, 72000],
      [0, 500],
    ]);
  });

  it('reaches the moment of a start that falls late in a long block', async () => {
    const { timed, files, feed } = open({ preSeconds: 1, postSeconds: 2 });
    const blocks = makeBlocks(valueAt, [10000, 10000, 10000], slow);
    await feed(blocks.splice(0, 1));
    clocks.pass(9);
    await timed.start();
    await feed(blocks);
    await timed.stop();
    assert.deepEqual(extents(files), [[9000, 12000]]);
  });

  it('counts a gap that it ends in as lost', async () => {
    const { timed, files, feed } = open({ preSeconds: 0, postSeconds: 1 });
    await timed.start();
    await feed(makeBlocks(valueAt, [700, -900, 100], slow));
    await timed.stop();
    assert.deepEqual([files[0].samples, files[0].lostAfter], [700, 300]);
  });

  it('leaves out a stream that stopped long ago, and ends when one falls silent', async () => {
    const { timed, files, feed, ended } = open({ preSeconds: 1, postSeconds: 5 });
    await feed(makeBlocks(valueAt, [100], slow), 'old');
    clocks.pass(3600);
    await feed(makeBlocks(valueAt, [300], slow), 'new');
    await timed.start();
    clocks.pass(11);
    await ended();
    assert.deepEqual(
      files.map(({ topic, samples, complete }) => [topic, samples, complete]),
      [['new', 300, true]],
    );
  });

  it('holds whole captures', async () => {
    const { timed, files, feed } = open({ preSeconds: 3, postSeconds: 3.47 });
    const captures = makeCaptures(valueAt, 9, 2000, slow);
    for (const [n, capture] of captures.entries()) {
      await feed([capture]);
      clocks.pass(0.5);
      if (n === 3) await timed.start();
      clocks.pass(1.5);
    }
    await timed.stop();
    assert.deepEqual(
      files.map(({ trigger, samples }) => [trigger.count, samples]),
      [3, 4, 5, 6].map((count) => [count, 50]),
    );
  });

  it('cuts lists of edges, with the levels that the lines had', async () => {
    const { timed, files, feed } = open({ format: 'vcd', preSeconds: 1, postSeconds: 1 });
    const edges = (firstSample, initial, ...at) => ({
      payload: at.map((sample, n) => ({ pin: 'P0', level: (initial + n + 1) % 2, sample })),
      stream: {
        ...makeBlock(() => 0, { kind: 'gpio', pins: ['P0'], firstSample, ...slow }).stream,
        format: 'edges',
        samples: 5000,
        initial,
      },
    });
    await feed([edges(0, 0, 100, 4500)]);
    await timed.start();
    await feed([edges(5000, 0, 5200, 6500)]);
    await timed.stop();
    const changes = fs.readFileSync(files[0].filename, 'utf8').split('$end\n').at(-1);
    assert.equal(changes.replaceAll('\n', ' '), '#0 1a #500 0a #1000 #1200 1a #2000 ');
  });

  it('is shortened for the fastest stream when memory is short, and says so', async () => {
    const { timed, files, news, feed } = open({ preSeconds: 10, postSeconds: 0, preMegabytes: 1 });
    await feed(makeBlocks(valueAt, Array(10).fill(1000), slow), 'slow');
    await feed(makeBlocks(valueAt, Array(100).fill(10000)), 'fast');
    await timed.start();
    await timed.stop();
    assert.deepEqual(extents(files), [
      [0, 10000],
      [620000, 380000],
    ]);
    assert.match(news[0], /^Only 3.8 s of the 10 s before a start fit in memory. Raise preMegabytes from 1/);
    assert.deepEqual(news.slice(1), [{ event: 'short', seconds: 3.8, preSeconds: 10 }]);
  });

  it('loses nothing when it is larger than the write queue, and the stream goes on meanwhile', async () => {
    const { timed, files, news, feed } = open({ preSeconds: 1, postSeconds: 0.375 });
    const { payload, stream } = makeBlock(valueAt, { samples: 1e6, sampleRate: 40e6 });
    const blocks = Array.from({ length: 60 }, (_, n) => ({
      payload,
      stream: { ...stream, firstSample: n * 1e6 },
    }));
    await feed(blocks.splice(0, 45));
    const resume = stallDisk();
    const work = [timed.start(), feed(blocks), timed.stop()];
    resume();
    await Promise.all(work);
    assert.deepEqual([extents(files), files[0].gaps, news], [[[5e6, 55e6]], [], []]);
  });
});
