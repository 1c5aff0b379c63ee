const assert = require('node:assert/strict');
const fs = require('node:fs');
const fc = require('fast-check');
const { Recorder } = require('../../dist/src/record/recorder');
const { makeBlocks } = require('../support/blocks');
const { temporaryFolder } = require('../support/flow');

describe('the recorder', () => {
  it('puts every sample in its place, and lists every gap, whatever the blocks, batches and limits', async () => {
    const valueAt = (i) => 1 + (i % 30000);
    const step = fc.record({
      gap: fc.oneof(fc.constant(0), fc.integer({ min: 1, max: 3000 })),
      samples: fc.integer({ min: 1, max: 3000 }),
      waits: fc.boolean(),
    });
    const limits = fc.record({
      maxMegabytes: fc.constantFrom(0, 0.005),
      maxSeconds: fc.constantFrom(0, 0.02),
    });
    const property = fc.asyncProperty(fc.array(step, { minLength: 1 }), limits, async (steps, settings) => {
      const directory = temporaryFolder();
      const recorder = new Recorder({ format: 'wav', directory, filename: 'r', ...settings });
      const files = [];
      recorder.on('event', ({ filename }) => files.push(filename));
      await recorder.start();
      const blocks = makeBlocks(
        valueAt,
        steps.flatMap(({ gap, samples }) => (gap ? [-gap, samples] : [samples])),
      );
      for (const [n, block] of blocks.entries()) {
        const written = recorder.write(block);
        if (steps[n].waits) await written;
      }
      await recorder.stop();
      const found = files.flatMap((file) => {
        const { lostBefore, gaps, samples } = JSON.parse(fs.readFileSync(`${file}.json`));
        const values = Array.from(new Int16Array(new Uint8Array(fs.readFileSync(file)).buffer, 44));
        assert.equal(values.length, samples);
        for (const gap of gaps) values.fill(null, gap.sample, gap.sample + gap.samples);
        return [...Array(lostBefore).fill(null), ...values];
      });
      fs.rmSync(directory, { recursive: true });
      const expected = blocks.flatMap(({ stream }) => [
        ...Array(stream.lostBefore).fill(null),
        ...Array.from({ length: stream.samples }, (_, i) => valueAt(stream.firstSample + i)),
      ]);
      assert.deepEqual(found, expected);
    });
    await fc.assert(property, { seed: 5, numRuns: 25 });
  });

  it('keeps hourly files whole with a crystal that is 150 ppm fast, and notes where each truly ends', async () => {
    const directory = temporaryFolder();
    const recorder = new Recorder({ format: 'wav', directory, filename: 'r', maxSeconds: 3600 });
    const files = [];
    recorder.on('event', (file) => files.push(file));
    await recorder.start();
    const blocks = makeBlocks(() => 1, Array(720).fill(100), { sampleRate: 10 });
    const start = blocks[0].stream.timestamp;
    for (const block of blocks) {
      block.stream.timestamp = start + (block.stream.timestamp - start) / 1.00015;
      await recorder.write(block);
    }
    await recorder.stop();
    assert.deepEqual(
      files.map(({ samples }) => samples),
      [36000, 36000],
    );
    const { timestamp, endTimestamp } = JSON.parse(fs.readFileSync(`${files[0].filename}.json`));
    assert.ok(Math.abs(endTimestamp - timestamp - 3_599_460) < 2);
    fs.rmSync(directory, { recursive: true });
  });
});
