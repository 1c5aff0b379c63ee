const assert = require('node:assert/strict');
const fs = require('node:fs');
const fc = require('fast-check');
const { channelSamples } = require('../..');
const { writingOf } = require('../../dist/src/files/formats');
const { PLAYED_BACK_FORMATS } = require('../support/package');
const { makeBlocks, makeCaptures, TIMESTAMP } = require('../support/blocks');
const { fixture, gapsOf, readBack, record, useFolder, valuesOf } = require('../support/playback');

const VOLTS = { name: '', unit: 'V', scale: 1, offset: 0 };
const SIGNALS = {
  int16le: (i, channel) => ((i * 7919 + channel * 30011) % 65536) - 32768,
  int8: (i, channel) => ((i * 37 + channel * 91) % 256) - 128,
  float32le: (i, channel) => Math.sin(i * channel + 1),
};

const samplesOf = (blocks) =>
  blocks[0].stream.channels.map((_, position) =>
    blocks.flatMap((block) => [...channelSamples(block, position)]),
  );

function assertClose(actual, expected, tolerance) {
  assert.equal(actual.flat().length, expected.flat().length);
  const wanted = expected.flat();
  actual
    .flat()
    .forEach((value, i) =>
      assert.ok(Math.abs(value - wanted[i]) <= tolerance, `${value} is not ${wanted[i]}`),
    );
}

const sensor = fc.record({
  name: fc.constantFrom('', 'Motor', 'time', 'capture', 'ch2', '=1+1', 'a, "b"; c', "it's/Größe 温度", '12'),
  unit: fc.constantFrom('V', 'g', 'm/s²', '', '%', 's'),
  scale: fc.constantFrom(1, -1, 101.97, 1e-6, 2e5),
  offset: fc.constantFrom(0, -40, 0.125),
});
const description = fc
  .record({
    format: fc.constantFrom(...Object.keys(SIGNALS)),
    channels: fc.shuffledSubarray([1, 2, 3, 4], { minLength: 1 }),
    sampleRate: fc.constantFrom(125e6, 1e6, 125e6 / 3000, 125e6 / 65536, 48000, 2.5),
    sensors: fc.option(fc.array(sensor, { minLength: 4, maxLength: 4 })),
  })
  .map(({ sensors, ...fields }) => ({
    ...fields,
    inputs: fields.channels.map((_, i) => ({ ...(sensors?.[i] ?? VOLTS) })),
  }));

function assertSameSignal(played, sent, format) {
  const [{ stream }] = sent;
  for (const name of ['channels', 'format', 'sampleRate', 'voltsPerCount', 'inputs', 'simulated'])
    for (const block of played) assert.deepEqual(block.stream[name], stream[name], name);
  // Floats in plain volts are printed with six decimals.
  const isRounded =
    writingOf(format).holdsValues &&
    stream.format === 'float32le' &&
    stream.inputs.every((input) => JSON.stringify(input) === JSON.stringify(VOLTS));
  assertClose(samplesOf(played), samplesOf(sent), isRounded ? 6e-7 : 0);
  for (const {
    stream: { firstSample, timestamp },
  } of played)
    assertClose([timestamp], [TIMESTAMP + (1000 * firstSample) / stream.sampleRate], 1e-3);
}

describe('playing what was recorded', () => {
  const folder = useFolder();
  const playAll = async (files) =>
    (await Promise.all(files.map((file) => readBack(file)))).flatMap(({ blocks }) => blocks);

  for (const format of PLAYED_BACK_FORMATS) {
    it(`gives the same samples, gaps, times and units from ${format}`, async () => {
      const step = fc.tuple(
        fc.oneof(fc.constant(0), fc.integer({ min: 1, max: 500 })),
        fc.integer({ min: 1, max: 300 }),
      );
      const steps = fc.array(step, { minLength: 1, maxLength: 6 });
      const property = fc.asyncProperty(
        description,
        steps,
        fc.constantFrom(0, 0.005),
        async (fields, sizes, maxMegabytes) => {
          const sent = makeBlocks(
            SIGNALS[fields.format],
            sizes.flatMap(([gap, samples]) => (gap ? [-gap, samples] : samples)),
            fields,
          );
          const played = await playAll(await record(sent, { format, directory: folder.path, maxMegabytes }));
          assertSameSignal(played, sent, format);
          const indexes = (blocks) =>
            blocks.flatMap(({ stream }) =>
              Array.from({ length: stream.samples }, (_, i) => stream.firstSample + i),
            );
          assert.deepEqual(indexes(played), indexes(sent));
          if (maxMegabytes === 0) assert.deepEqual(gapsOf(played), gapsOf(sent));
        },
      );
      await fc.assert(property, { seed: 13, numRuns: 25 });
    });

    it(`gives the same captures and trigger marks from ${format}`, async () => {
      const property = fc.asyncProperty(
        description,
        fc.integer({ min: 1, max: 9 }),
        fc.integer({ min: 50, max: 400 }),
        async (fields, count, spacing) => {
          const sent = makeCaptures(SIGNALS[fields.format], count, spacing, fields);
          const played = await playAll(await record(sent, { format, directory: folder.path }));
          assertSameSignal(played, sent, format);
          const marks = ({ stream: { firstSample, samples, trigger, deadTime } }) => ({
            firstSample,
            samples,
            trigger,
            deadTime,
          });
          assert.deepEqual(played.map(marks), sent.map(marks));
        },
      );
      await fc.assert(property, { seed: 13, numRuns: 10 });
    });

    it(`keeps the length of blocks, and their marks of clipping and settling, in ${format}`, async () => {
      const sent = makeBlocks(SIGNALS.float32le, [64, 64, -9, 64], {
        format: 'float32le',
        channels: [1, 4],
        board: 'left',
      });
      sent.forEach(({ stream }, n) => (stream.clipped = [false, n === 1]));
      Object.assign(sent[2].stream, { unsettled: 20, lostInexact: true });
      const marks = ({ stream: { samples, clipped, unsettled, lostInexact, board } }) => ({
        samples,
        clipped,
        unsettled,
        lostInexact,
        board,
      });
      assert.deepEqual(
        (await playAll(await record(sent, { format, directory: folder.path }))).map(marks),
        sent.map(marks),
      );
    });

    it(`finds the rate, the channels and the sensors in ${format} without its sidecar`, async () => {
      const inputs = [
        { name: 'Motor', unit: 'g', scale: -10, offset: 2 },
        { ...VOLTS, name: 'Motor' },
      ];
      const sent = makeBlocks(SIGNALS.int16le, [500], { channels: [2, 4], inputs, sampleRate: 125e6 / 3000 });
      const [file] = await record(sent, { format, directory: folder.path });
      fs.rmSync(`${file}.json`);
      const { stream, values, warnings } = await readBack(file);
      assert.deepEqual(
        [stream.channels, stream.inputs.map(({ name, unit }) => name + unit), warnings],
        [[2, 4], ['Motorg', 'MotorV'], []],
      );
      assertClose([stream.sampleRate], [125e6 / 3000], 1e-6);
      assertClose(values, valuesOf(sent), 1e-5);
    });

    it(`plays only true samples of ${format} that a crash cut short at any byte`, async () => {
      const sent = makeBlocks(SIGNALS.int16le, [30, -20, 30, 30], { channels: [1, 2] });
      const [file] = await record(sent, { format, directory: folder.path });
      fs.writeFileSync(
        `${file}.json`,
        JSON.stringify({ ...JSON.parse(fs.readFileSync(`${file}.json`)), complete: false, samples: 0 }),
      );
      const { size } = fs.statSync(file);
      const lengths = new Set();
      for (
        let bytes = size;
        bytes > size / 2 + 250 * (format === 'tdms');
        bytes -= format === 'wav' ? 5 : 23
      ) {
        fs.truncateSync(file, bytes);
        const { blocks, values, warnings } = await readBack(file);
        assert.deepEqual(
          values,
          valuesOf(sent).map((all) => all.slice(0, values[0].length)),
        );
        assert.deepEqual(gapsOf(blocks), values[0].length > 30 ? [[30, 20]] : []);
        assert.ok(warnings.includes('unfinished'));
        lengths.add(values[0].length);
      }
      assert.ok(lengths.has(90) && lengths.size > 3, String([...lengths]));
    });

    if (!['wav', 'tdms', 'csv'].includes(format)) continue;

    it(`plays the first release's ${format}`, async () => {
      const volts = (from, count, channel) =>
        Array.from({ length: count }, (_, i) => (((from + i) % 50) * 100 * channel - 2000) / 32768);
      const { stream, values, gaps, warnings } = await readBack(fixture('recordings-v1', `gap.${format}`));
      assertClose(
        values,
        [1, 3].map((channel) => [...volts(0, 40, channel), ...volts(65, 35, channel)]),
        6e-7,
      );
      assert.deepEqual(
        [stream.channels, stream.sampleRate, stream.timestamp, gaps, warnings],
        [[1, 3], 125e6 / 3000, TIMESTAMP, [[40, 25]], []],
      );
      const capture = await readBack(fixture('recordings-v1', `capture.${format}`));
      assertClose(capture.values, [volts(1000, 50, 2)], 6e-7);
      assert.deepEqual(
        [capture.blocks.length, capture.stream.firstSample, capture.stream.trigger],
        [1, 1000, { index: 10, count: 2, source: 'ch1', forced: false }],
      );
    });
  }

  it('refuses a sidecar that is damaged, newer or of another file', async () => {
    const file = folder.write('a.wav', fs.readFileSync(fixture('recordings-v1', 'gap.wav')));
    const sidecar = JSON.parse(fs.readFileSync(fixture('recordings-v1', 'gap.wav.json')));
    for (const [content, cause] of [
      ['{"format": "redpi', /\.json file beside it is damaged: it is not valid JSON/],
      [{ ...sidecar, version: 3 }, /later release/],
      [{ ...sidecar, gaps: [{ sample: -1, samples: 1 }] }, /gaps\[0\]\.sample is -1/],
      [{ ...sidecar, channels: [1], voltsPerCount: [1] }, /has 2 channel\(s\), and its description has 1/],
    ]) {
      folder.write('a.wav.json', typeof content === 'string' ? content : JSON.stringify(content));
      await assert.rejects(readBack(file), cause);
    }
  });

  it('does not take captures that share a file for consecutive samples', async () => {
    for (const format of ['tdms', 'csv']) {
      const file = (await record(makeCaptures(SIGNALS.int8, 8, 100), { format, directory: folder.path })).at(
        -1,
      );
      fs.rmSync(`${file}.json`);
      await assert.rejects(readBack(file), /holds captures, whose times are in the \.json/);
    }
  });

  it('names the place of damage in TDMS', async () => {
    const bytes = fs.readFileSync(fixture('recordings-v1', 'gap.tdms'));
    const last = bytes.lastIndexOf('TDSm');
    assert.deepEqual((await readBack(folder.write('a', bytes))).gaps, [[40, 25]]);
    await assert.rejects(
      readBack(folder.write('a', Buffer.from(bytes).fill(7, last, last + 4))),
      new RegExp(`damaged at byte ${last}: no TDMS segment`),
    );
  });

  it('says that GPIO recordings are not played', async () => {
    const [file] = await record(
      makeBlocks((i) => i, [10], { kind: 'gpio' }),
      { format: 'vcd', directory: folder.path },
    );
    await assert.rejects(readBack(file), /GPIO recordings cannot be played/);
  });
});
