const assert = require('node:assert/strict');
const fs = require('node:fs');
const fc = require('fast-check');
const { BlockReceiver, BlockSender } = require('../../dist/src/transport/block-transport');
const { csvCell } = require('../../dist/src/files/text/csv-cell');
const { Recorder } = require('../../dist/src/record/recorder');
const { channelSamples } = require('../../dist/src/block/block');
const { PLAYED_BACK_FORMATS } = require('../support/package');
const { makeBlock, makeBlocks } = require('../support/blocks');
const { temporaryFolder } = require('../support/flow');

const VOLTS = { name: '', unit: 'V', scale: 1, offset: 0 };
const LEVEL = { name: 'Tank', unit: 'mm', scale: -250, offset: 1000 };

async function record(settings, blocks) {
  const directory = temporaryFolder();
  const recorder = new Recorder({ directory, filename: 'r', ...settings });
  const files = [];
  recorder.on('event', ({ filename }) =>
    files.push({ data: fs.readFileSync(filename), ...JSON.parse(fs.readFileSync(`${filename}.json`)) }),
  );
  await recorder.start();
  await Promise.all([...blocks.map((block) => recorder.write(block)), recorder.stop()]);
  fs.rmSync(directory, { recursive: true });
  return files;
}

describe('sensors in files', () => {
  for (const format of PLAYED_BACK_FORMATS) {
    it(`leave no trace in ${format} while they are plain volts`, async () => {
      const [plain, none] = await Promise.all(
        [{ inputs: [VOLTS] }, {}].map((fields) => record({ format }, [makeBlock((i) => i, fields)])),
      );
      assert.deepEqual([plain, plain[0].version], [none, 1]);
    });

    it(`fit the smallest ${format} file, with the longest names`, async () => {
      const inputs = Array(4).fill({ ...LEVEL, name: '温'.repeat(64), unit: '度'.repeat(24) });
      const block = makeBlock((i) => i, { channels: [1, 2, 3, 4], inputs });
      const files = await record({ format, maxMegabytes: 1e-6 }, [block]);
      assert.equal(
        files.reduce((sum, { samples }) => sum + samples, 0),
        1000,
      );
    });
  }

  it('begin a new file with any change', async () => {
    const changes = [{}, {}, { name: 'Vat' }, { unit: 'cm' }, { scale: 2 }, { offset: 3 }];
    const blocks = makeBlocks(() => 0, Array(6).fill(10));
    let input = LEVEL;
    blocks.forEach(({ stream }, n) => (stream.inputs = [(input = { ...input, ...changes[n] })]));
    assert.deepEqual(
      (await record({ format: 'wav' }, blocks)).map(({ version, inputs }) => [version, inputs]),
      blocks.slice(1).map(({ stream }) => [2, stream.inputs]),
    );
  });

  it("give a CSV file's clip levels in its unit, and tell equal names apart", async () => {
    const clipLevels = Array(2).fill([-1, 0.5]);
    const block = makeBlock(() => 0, { channels: [2, 4], inputs: [LEVEL, LEVEL], clipLevels });
    const [file] = await record({ format: 'csv' }, [block]);
    assert.equal(String(file.data).split('\n')[0], 'time,Tank [ch2] (mm),Tank [ch4] (mm)');
    assert.deepEqual(
      [file.clipLevels[0], file.inputs[0], file.blockScaling.clipLevels],
      [[875, 1250], { ...LEVEL, scale: 1, offset: 0 }, clipLevels],
    );
  });

  it('print enough digits in CSV to give each sample back', async () => {
    const property = fc.asyncProperty(
      fc.constantFrom('int16le', 'int8', 'float32le'),
      fc.integer({ min: -9, max: 9 }),
      fc.integer({ min: -5, max: 5 }),
      async (format, power, zero) => {
        const scale = -3.7 * 10 ** power;
        const inputs = [{ ...LEVEL, scale, offset: zero * scale }];
        const block = makeBlock((i) => 127 * Math.sin(i + 1), { format, inputs, samples: 50 });
        const [{ data, blockScaling }] = await record({ format: 'csv' }, [block]);
        const factor = (blockScaling.voltsPerCount?.[0] ?? 1) * blockScaling.inputs[0].scale;
        const round = format === 'float32le' ? Math.fround : (value) => Math.round(value) + 0;
        const rows = String(data).trim().split('\n').slice(1);
        assert.deepEqual(
          rows.map((row) => round((row.split(',')[1] - blockScaling.inputs[0].offset) / factor)),
          [...channelSamples(block, 0)],
        );
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 25 });
  });

  it('keep text from running in a spreadsheet', () => {
    assert.deepEqual(['=A1', ' @x', 'a;-1', 'a\n+b', 'a-b', 'say "x"'].map(csvCell), [
      "'=A1",
      "' @x",
      `"a;'-1"`,
      'a +b',
      'a-b',
      '"say ""x"""',
    ]);
  });

  it('list where filtered blocks clipped or had not settled, at a fractional rate', async () => {
    const fields = { format: 'float32le', channels: [1, 3], sampleRate: 2.5, clipped: [false, false] };
    const blocks = makeBlocks(() => 0, [10, 10, 10, -5, 10, 10], fields);
    for (const n of [1, 2]) blocks[n].stream.clipped = [false, true];
    Object.assign(blocks[3].stream, { clipped: [true, true], unsettled: 10, lostInexact: true });
    blocks[4].stream.unsettled = 4;
    const [file] = await record({ format: 'wav' }, blocks);
    assert.deepEqual(
      [file.sampleRate, file.gaps, file.unsettledSpans],
      [2.5, [{ sample: 30, samples: 5, disk: 0, inexact: true }], [{ sample: 35, samples: 14 }]],
    );
    assert.deepEqual(file.clippedSpans, [
      { sample: 10, samples: 20, channels: [3] },
      { sample: 35, samples: 10, channels: [1, 3] },
    ]);
  });

  it('begin a new file after 1,000 clipped stretches', async () => {
    const blocks = makeBlocks(() => 0, Array(2100).fill(1), { format: 'float32le' });
    blocks.forEach(({ stream }, n) => (stream.clipped = [n % 2 === 0]));
    const files = await record({ format: 'wav' }, blocks);
    assert.deepEqual(
      files.map(({ clippedSpans }) => clippedSpans.length),
      [1000, 50],
    );
  });
});

describe('sensors in packed blocks', () => {
  it('survive whole and in parts, as version 2', () => {
    const fields = { format: 'float32le', channels: [1, 2], clipped: [true, false], unsettled: 7 };
    for (const samples of [10, 200000]) {
      const inputs = [LEVEL, { ...VOLTS, name: '温度', unit: '' }];
      const block = makeBlock((i) => i, { ...fields, inputs, samples, sampleRate: 33.3 });
      const [packets, receiver] = [new BlockSender().pack(block), new BlockReceiver()];
      assert.deepEqual(
        packets.flatMap((packet) => receiver.unpack(packet).blocks),
        [block],
      );
      assert.equal(packets[0].readUInt32LE(4), 2);
    }
    const [plain] = new BlockSender().pack(makeBlock(() => 0, { inputs: [VOLTS] }));
    assert.equal(plain.readUInt32LE(4), 1);
  });
});
