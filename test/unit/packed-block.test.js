const assert = require('node:assert/strict');
const fc = require('fast-check');
const { BlockReceiver, BlockSender } = require('../../dist/src/formats/block-transport');
const { pack, unpack } = require('../../dist/src/formats/packed-block');
const { readBlock } = require('../../dist/src/formats/read-block');
const { makeBlock, makeBlocks } = require('../support/blocks');
const { anything, RUNS, damaged, readOrRefuse } = require('../support/damage');

describe('packed blocks', () => {
  const block = makeBlock((i, channel) => i * channel, {
    channels: [2, 4],
    samples: 50,
    trigger: { index: 3, count: 9, source: 'ch2', forced: false },
  });
  const envelope = { sender: 'a', sequence: 0, before: 0 };

  it('come back as they went, in every format', () => {
    const edges = {
      ...makeBlock(() => 0, { kind: 'gpio', format: 'uint16le' }),
      payload: [{ pin: 'N3', level: 1, sample: 5 }],
    };
    edges.stream = { ...edges.stream, format: 'edges', pins: ['N3'], initial: 0 };
    const others = ['int8', 'float32le'].map((format) => makeBlock((i) => i % 100, { format }));
    for (const each of [block, edges, makeBlock((i) => i, { kind: 'gpio' }), ...others])
      assert.deepEqual(unpack(pack(each, envelope)).block, each);
  });

  it('read version 1 as it was released', () => {
    const stored = require('node:fs').readFileSync(require.resolve('../fixtures/packed-v1.bin'));
    assert.deepEqual(unpack(stored).block, block);
  });

  it('are refused after any damage', () => {
    const packed = pack(block, envelope);
    fc.assert(
      fc.property(
        damaged(packed, 24),
        (bytes) => bytes.equals(packed) || readOrRefuse(() => unpack(bytes)) === undefined,
      ),
      RUNS,
    );
    assert.throws(() => unpack(packed.toString()), /set an MQTT node to output a Buffer/);
  });

  it('turn missing blocks into lostBefore, and refuse repeats', () => {
    const [sender, receiver] = [new BlockSender(), new BlockReceiver()];
    const packed = makeBlocks(() => 0, [10, 10, 20, -5, 30, -7, 10]).map((each) =>
      sender.pack(each, 'bench'),
    );
    const arrived = [1, 4].map((n) => receiver.unpack(packed[n]));
    assert.deepEqual(
      arrived.map(({ block: { stream }, topic }) => [stream.firstSample, stream.lostBefore, topic]),
      [
        [10, 0, 'bench'],
        [82, 62, 'bench'],
      ],
    );
    assert.throws(() => receiver.unpack(packed[3]), /twice or out of order/);
  });
});

describe('the check of a block', () => {
  it('a block with any field replaced is whole or refused', () => {
    const block = makeBlock((i) => i, { channels: [1, 2], samples: 8 });
    const property = fc.property(
      fc.constantFrom(...Object.keys(block.stream), 'pins', 'trigger'),
      anything,
      (name, value) => {
        const read = readOrRefuse(() => readBlock({ ...block, stream: { ...block.stream, [name]: value } }));
        if (read)
          assert.deepEqual(
            [read.stream.samples * read.stream.channels.length, read.stream.voltsPerCount.length],
            [16, 2],
          );
      },
    );
    fc.assert(property, RUNS);
  });
});
