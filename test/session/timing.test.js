// The driver on a busy processor and a busy bus: time passes with every register access.
const assert = require('node:assert/strict');
const fc = require('fast-check');
const { channelSamples } = require('../..');
const { assertAccounted, assertRamp, four, started, useSessions, watch } = require('../support/session');

const GATEWARES = ['2.07', '3.00', 'later'];
const SMALL = { regionBytes: 2 ** 18 };

const runsOf = ({ blocks }) =>
  [...new Set(blocks.map(({ stream }) => stream.run))].map((run) =>
    blocks.filter(({ stream }) => stream.run === run),
  );

/** `slipOf` says how many samples a block lies from where its index puts it, given the run's first block. */
function assertRight(seen, slipOf) {
  for (const blocks of runsOf(seen)) {
    const { run } = blocks[0].stream;
    const gaps = seen.named('gap').filter((gap) => gap.run === run);
    const { produced, delivered, lost } = seen.named('stop').find((stop) => stop.run === run);
    assertAccounted(blocks);
    assert.deepEqual(
      [delivered, lost, delivered + lost],
      [
        blocks.reduce((sum, { stream }) => sum + stream.samples, 0),
        gaps.reduce((sum, gap) => sum + gap.lost, 0),
        produced,
      ],
    );
    for (const block of blocks) {
      const earlier = gaps.filter(({ firstSample }) => firstSample < block.stream.firstSample);
      const allowed = earlier.reduce((sum, { tolerance = 0 }) => sum + tolerance, 0);
      const slip = slipOf(block, blocks[0]);
      assert.ok(Math.abs(slip) <= allowed, `Sample ${block.stream.firstSample} lies ${slip} from its index`);
    }
  }
}

describe('a driver that is held up', () => {
  const open = useSessions();

  async function streamFor(sessionSettings, make, seconds) {
    const session = open({ ...SMALL, ...sessionSettings });
    const seen = await started(make(session));
    await session.simulator.step(seconds);
    await seen.stream.stop();
    await session.close();
    return seen;
  }

  it('delivers no wrong ADC sample, and delivered + lost = produced', async () => {
    const totals = { blocks: 0, gaps: 0 };
    const settings = fc.tuple(
      fc.nat(10000),
      fc.constantFrom(...GATEWARES),
      fc.constantFrom(1, 3, 17, 39, 125, 1251, 40001),
    );
    const property = fc.asyncProperty(settings, async ([timingSeed, gateware, decimation]) => {
      const seen = await streamFor(
        { timingSeed, gateware },
        (session) => session.adcStream({ testPattern: true, decimation, blockSamples: 1000 }),
        Math.min(20, 0.1 + 0.003 * decimation),
      );
      for (const block of seen.blocks) assertRamp([block]);
      assertRight(seen, (block, first) => {
        const advance = ((block.stream.firstSample - first.stream.firstSample) % 65536) * decimation;
        return (
          (((channelSamples(block, 0)[0] - channelSamples(first, 0)[0] - advance) << 16) >> 16) / decimation
        );
      });
      totals.blocks += seen.blocks.length;
      totals.gaps += seen.named('gap').length;
    });
    await fc.assert(property, {
      seed: 9,
      numRuns: 12,
      endOnFailure: true,
    });
    assert.ok(totals.blocks > 2000 && totals.gaps > 100, JSON.stringify(totals));
  });

  it('proves each gap exact at 1 MS/s, unless it was held up in the acknowledgement itself', async () => {
    const seen = await streamFor({ timingSeed: 1 }, (session) => session.adcStream({ testPattern: true }), 3);
    const gaps = seen.named('gap');
    assert.ok(
      gaps.length > 30 && gaps.filter((gap) => gap.tolerance || gap.inexact).length < gaps.length / 10,
    );
  });

  it('delivers no wrong GPIO sample', async () => {
    const period = 1009;
    const settings = fc.tuple(fc.nat(10000), fc.constantFrom(...GATEWARES), fc.constantFrom(8, 125));
    const property = fc.asyncProperty(settings, async ([timingSeed, gateware, decimation]) => {
      const pinSignals = [{ pin: 'N1', frequency: 125e6 / (period * decimation), duty: 300 / period }];
      const seen = await streamFor(
        { timingSeed, gateware, pinSignals },
        (session) => session.gpioInput({ pins: ['N1'], format: 'edges', decimation }),
        0.2 + 0.004 * decimation,
      );
      const phases = ({ payload }) =>
        payload.map(({ level, sample }) => (sample + period - (level ? 0 : 300)) % period);
      seen.blocks.forEach((block) => assert.ok(new Set(phases(block)).size <= 1));
      assertRight(seen, (block) => {
        const first = seen.blocks.find(
          ({ payload, stream }) => stream.run === block.stream.run && payload.length > 0,
        );
        return block.payload.length === 0 ? 0 : phases(block)[0] - phases(first)[0];
      });
      assert.ok(seen.blocks.flatMap(phases).length > 20);
    });
    await fc.assert(property, { seed: 9, numRuns: 6, endOnFailure: true });
  });

  it('marks the very sample in each capture, or counts it as dropped', async () => {
    for (const [timingSeed, gateware] of GATEWARES.entries()) {
      const session = open({ ...SMALL, timingSeed, gateware });
      session.trigger({ level: 1001 / 32768, pre: 3000, post: 5000 });
      const seen = await started(session.adcStream({ mode: 'triggered', testPattern: true, decimation: 1 }));
      await session.simulator.step(0.3);
      assert.ok(seen.blocks.length > 5);
      for (const block of seen.blocks) assertRamp([block], 1001 - 3000 - block.stream.firstSample);
    }
  });

  it('plays bursts exactly, one after another, without wedging the output', async () => {
    const session = open({ timingSeed: 5, faults: ['gpio-output-fifo'], signals: four({ shape: 'dc' }) });
    const output = session.gpioOutput({ pins: ['P0'] });
    const events = watch(output);
    await output.open();
    await session.simulator.step(0.2);
    const seen = await started(session.gpioInput({ pins: ['P0'], format: 'edges', decimation: 1 }));
    const burst = Array.from({ length: 1000 }, (_, i) => ({
      value: 1 - (i % 2),
      duration: `${2 + ((i * 37) % 255)} clk`,
    }));
    for (let round = 0; round < 4; round++) {
      await Promise.all([output.play(burst), session.simulator.step(0.25)]);
      const edges = seen.blocks.splice(0).flatMap(({ payload }) => payload);
      assert.deepEqual(
        edges.slice(1).map(({ sample }, i) => `${sample - edges[i].sample} clk`),
        burst.slice(0, -1).map(({ duration }) => duration),
      );
    }
    assert.deepEqual([...events.named('warning'), ...events.named('fault')], []);
  });
});
