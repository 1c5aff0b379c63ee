const assert = require('node:assert/strict');
const fc = require('fast-check');
const { BoardFault } = require('../..');
const { readBeacon } = require('../../dist/src/streaming-server/beacons');
const { BlockParser } = require('../../dist/src/streaming-server/block-parser');
const {
  ControlParser,
  commandFrame,
  settingFrame,
} = require('../../dist/src/streaming-server/control-frames');
const { streamPlans } = require('../../dist/src/streaming-server/stream-plan');
const { RUNS, damaged } = require('../support/damage');
const { four } = require('../support/session');
const { BlockRing } = require('../../dist/src/streaming-server/block-ring');
const { sampleHeader } = require('../support/stand-in-wire');
const { recorded } = require('../support/streaming-server');

const SHAPES = {
  '4ch-16bit-loss': { channels: [1, 2, 3, 4], bytesPerChannel: 1024, resolution: 16 },
  'ch24-8bit-loss': { channels: [2, 4], bytesPerChannel: 512, resolution: 8 },
};

const cuts = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 5000 })), {
  minLength: 1,
});

/** Returns the refusal, if there is one. Nothing else may be thrown. */
function feedInPieces(parser, bytes, sizes) {
  try {
    for (let [at, i] = [0, 0]; at < bytes.length; i++)
      parser.feed(bytes.subarray(at, (at += sizes[i % sizes.length])));
  } catch (error) {
    if (!(error instanceof BoardFault)) throw error;
    return error;
  }
}

function readBlocks(shape, bytes, sizes = [bytes.length]) {
  const blocks = [];
  let rooms = [];
  const parser = new BlockParser(shape, {
    room: () => rooms[rooms.push(new Uint8Array(shape.bytesPerChannel)) - 1],
    arrived() {},
    confirmed(lostAfter) {
      blocks.push({ lostAfter, rooms });
      rooms = [];
    },
  });
  return { blocks, refusal: feedInPieces(parser, bytes, sizes), parser };
}

function readFrames(bytes, sizes = [bytes.length]) {
  const frames = [];
  return { frames, refusal: feedInPieces(new ControlParser((frame) => frames.push(frame)), bytes, sizes) };
}

describe("the streaming server's protocol", () => {
  it('keeps every block that is still needed, wherever reads are cut and whenever slots are freed', () => {
    const shape = { channels: [1, 2], bytesPerChannel: 2 ** 18, resolution: 8 };
    const frame = (number, channel) => [
      sampleHeader({ bytes: 2 ** 18, inputs: 2, number, lost: 0, rate: 1, channel, bits: 8, time: 0n }),
      Buffer.alloc(2 ** 18, 2 * number + channel),
    ];
    const wire = Buffer.concat(Array.from({ length: 60 }, (_, n) => [frame(n, 1), frame(n, 2)]).flat(2));
    const reads = fc.array(fc.integer({ min: 2 ** 17, max: 2 ** 18 + 128 }), { minLength: 1 });
    const property = fc.property(reads, fc.integer({ min: 1, max: 30 }), (sizes, behind) => {
      const ring = new BlockRing(1);
      ring.divide(shape.bytesPerChannel);
      const parser = new BlockParser(shape, {
        room: (channel) => ring.room(channel),
        arrived() {},
        confirmed: () => [ring.publish(), ring.forgetBefore(ring.log.head - behind * 2 ** 18)],
      });
      for (let [at, i] = [0, 0]; at < wire.length; i++) {
        const { inlet } = parser;
        const length = wire.copy(inlet, 0, at, at + Math.min(inlet.length, sizes[i % sizes.length]));
        parser.feed(inlet.subarray(0, length));
        at += length;
      }
      // Of 24 slots, one is being filled.
      assert.equal(ring.log.oldest, (59 - Math.min(behind, 23)) * 2 ** 18);
      for (let slot = ring.log.from(0); slot; slot = ring.log.from(slot.end))
        for (const channel of shape.channels) {
          const samples = ring.view(channel, slot, slot.first, slot.end);
          assert.ok(Buffer.alloc(2 ** 18, 2 * slot.sequence + channel).equals(new Uint8Array(samples)));
        }
    });
    fc.assert(property, { seed: 1, numRuns: 12 });
  });

  it('holds twice as long on two inputs, as their board does', () => {
    const held = [4, 2].map((inputs) => {
      const ring = new BlockRing(1, inputs);
      ring.divide(2 ** 18);
      for (let block = 0; block < 100; block++) {
        ring.filling(inputs).fill(block);
        ring.publish();
      }
      return (ring.log.head - ring.log.oldest) / 2 ** 18;
    });
    assert.deepEqual(held, [24, 48]);
  });

  for (const os of ['2.07', '3.00']) {
    for (const [name, shape] of Object.entries(SHAPES)) {
      const bytes = Buffer.concat(recorded(os, name, 'data'));

      it(`reads ${name} of OS ${os} up to its unfilled block, however it is cut`, () => {
        const { blocks, refusal, parser } = readBlocks(shape, bytes);
        assert.deepEqual([blocks.length, refusal], [8, undefined]);
        if (os === '3.00') assert.ok(parser.timeRanBack);
        const Samples = shape.resolution === 8 ? Int8Array : Int16Array;
        let index = 0;
        for (const { lostAfter, rooms } of blocks) {
          shape.channels.forEach((channel, position) => {
            const ramp = (_, i) =>
              Samples === Int8Array
                ? index + i + 64 * (channel - 1)
                : 4 * (index + i) + 16384 * (channel - 1);
            assert.deepEqual(new Samples(rooms[position].buffer), Samples.from({ length: 512 }, ramp));
          });
          index += 512 + lostAfter;
        }
        assert.equal(index, 8 * 512 + 200);
        fc.assert(
          fc.property(cuts, (sizes) => assert.deepEqual(readBlocks(shape, bytes, sizes).blocks, blocks)),
          { ...RUNS, numRuns: 25 },
        );
      });
    }

    it(`writes and reads the recorded control frames of OS ${os}`, () => {
      const sent = recorded(os, '4ch-16bit-loss', 'config', 'to-server');
      const rebuilt = readFrames(Buffer.concat(sent)).frames.map(({ kind, number, text, key, value }) =>
        kind === 'command' ? commandFrame(number, text) : settingFrame(key, value),
      );
      assert.deepEqual(rebuilt, sent);
      const answers = Buffer.concat(recorded(os, 'refusals', 'config'));
      const { frames } = readFrames(answers);
      assert.deepEqual(
        frames.slice(2, 7).map(({ number, value }) => number ?? value),
        [20, 1, 1, 1, 'ERROR'],
      );
      assert.equal(JSON.parse(frames[1].text).adc_streaming.resolution, 'BIT_16');
      fc.assert(
        fc.property(cuts, (sizes) => assert.deepEqual(readFrames(answers, sizes).frames, frames)),
        { ...RUNS, numRuns: 50 },
      );
    });
  }

  it('refuses damaged samples or counts them rightly, whatever the cuts', () => {
    const shape = SHAPES['ch24-8bit-loss'];
    const bytes = Buffer.concat(recorded('3.00', 'ch24-8bit-loss', 'data'));
    const losses = readBlocks(shape, bytes).blocks.map(({ lostAfter }) => lostAfter);
    let refusals = 0;
    fc.assert(
      fc.property(damaged(bytes, 64), cuts, (copy, sizes) => {
        const { blocks, refusal } = readBlocks(shape, copy, sizes);
        assert.deepEqual(
          blocks.map(({ lostAfter }) => lostAfter),
          losses.slice(0, blocks.length),
        );
        assert.equal(refusal?.message, readBlocks(shape, copy).refusal?.message);
        if (refusal) refusals++;
      }),
      RUNS,
    );
    assert.ok(refusals > 100);
  });

  it('reads damaged control frames alike however they are cut, and refuses a huge one at once', () => {
    const bytes = Buffer.concat(recorded('3.00', 'refusals', 'config'));
    fc.assert(
      fc.property(damaged(bytes, 32), cuts, (copy, sizes) =>
        assert.deepEqual(readFrames(copy, sizes), readFrames(copy)),
      ),
      RUNS,
    );
    assert.match(readFrames(Buffer.from('edcdab00ffffffff', 'hex')).refusal.message, /absurd length/);
  });

  it('asks only for block sizes that the server can take, at every decimation', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 65536 }), fc.constantFrom(8, 16), (decimation, resolution) => {
        for (const { settings } of streamPlans({ decimation, resolution, ranges: four('LV') }, '2.07')) {
          const bytes = Number(settings.block_size);
          assert.ok(
            bytes >= 2048 && Number.isInteger(Math.log2(bytes)) && settings.adc_size >= 12 * (bytes + 128),
          );
          assert.ok(((8 * bytes) / resolution) * decimation < 1.1 * 125e6);
        }
      }),
      RUNS,
    );
  });

  it('names the model in a beacon, and gives inputs only to those that are served', () => {
    const named = (text) => {
      const { model, inputs } = readBeacon(Buffer.from(text), '');
      return [model, inputs];
    };
    assert.deepEqual(['\n\nM\n5\n', '\n\nM\n21\n', '\n\nM\n0\n', '\n\nM\n99\n', 'M3', 'M4'].map(named), [
      ['STEMlab 125-14', 2],
      ['STEMlab 125-14 Gen 2', 2],
      ['STEMlab 125-10', undefined],
      ['model 99', undefined],
      ['SDRlab 122-16', undefined],
      ['SIGNALlab 250-12', undefined],
    ]);
  });

  it('reads beacons, and passes on none of their text', () => {
    const [older, newer] = ['2.07', '3.00'].map((os) => recorded(os, '4ch-16bit-loss', 'beacon')[0]);
    const board = {
      address: '10.0.0.7',
      model: 'STEMlab 125-14 4-Input',
      inputs: 4,
      fourInputs: true,
      secondary: false,
    };
    assert.deepEqual(readBeacon(older, '10.0.0.7'), { ...board, os: '2.07' });
    assert.deepEqual(readBeacon(newer, '10.0.0.7'), { ...board, os: '3.00', name: 'rp-f00001' });
    assert.deepEqual(readBeacon(Buffer.from('10.0.0.7;10.1.0.2S1'), '10.0.0.7'), {
      ...board,
      os: '2.07',
      model: 'STEMlab 125-14',
      inputs: 2,
      fourInputs: false,
      secondary: true,
    });
    assert.deepEqual(readBeacon(Buffer.from('<b>x</b>\n<i>\nM\n10\n'), '10.0.0.7'), { ...board, os: '3.00' });
    fc.assert(
      fc.property(damaged(newer), (copy) =>
        assert.match(readBeacon(copy, '')?.name ?? 'rp-000000', /^rp-[\da-f]{6}$/),
      ),
      RUNS,
    );
  });
});
