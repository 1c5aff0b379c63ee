const assert = require('node:assert/strict');
const fc = require('fast-check');
const { BlockReceiver, BlockSender } = require('../../dist/src/formats/block-transport');
const { calibrationFile, importCalibration } = require('../../dist/src/formats/calibration-file');
const { readRevision, readZone } = require('../../dist/src/formats/eeprom');
const { pack, unpack } = require('../../dist/src/formats/packed-block');
const { readPattern } = require('../../dist/src/formats/pattern-input');
const { readBlock } = require('../../dist/src/formats/read-block');
const { parse } = require('../../dist/src/settings/parse');
const { makeBlock, makeBlocks } = require('../support/blocks');
const { damaged, readOrRefuse } = require('../support/damage');
const { fixedImage, itemImage } = require('../support/eeprom');
const { assertNear, four } = require('../support/session');

const RUNS = { seed: 3, numRuns: 600 };
const RANGES = ['LV', 'HV', 'HV', 'LV'];
const anything = fc.anything({
  withBigInt: true,
  withTypedArray: true,
  withNullPrototype: true,
  maxDepth: 2,
});

function assertPlausible({ channels }) {
  assert.equal(channels.length, 4);
  for (const { offset, gain } of channels)
    assert.ok(Number.isInteger(offset) && Math.abs(offset) < 32768 && gain >= 0.1 && gain < 2);
}

describe('EEPROM', () => {
  const values = (index, range) => {
    const n = index + (range === 'HV' ? 10 : 1);
    return { gain: 1 + n / 100, offset: n - 5, filter: [100 + n, 200 + n, 300 + n, 400 + n] };
  };
  const images = {
    3: (zone) => fixedImage(values, zone),
    5: (zone) => itemImage(5, values, zone),
    6: (zone) => itemImage(6, values, zone),
  };

  for (const [format, image] of Object.entries(images)) {
    it(`reads both zones in format ${format}, for each channel's range`, () => {
      for (const [zone, offset] of [
        ['eeprom', 0],
        ['factory', 0x1c00],
      ]) {
        const { calibration, equalization } = readZone(image(offset), zone, RANGES);
        [1, 11, 12, 4].forEach((n, i) => {
          assertNear(calibration.channels[i].gain, 1 + n / 100, 1e-6);
          assert.equal(calibration.channels[i].offset, -4 * (n - 5));
          assert.deepEqual(equalization.channels[i], { aa: 100 + n, bb: 200 + n, kk: 400 + n, pp: 300 + n });
        });
        assert.equal(calibration.beforeEqualizer, format === '6');
      }
    });

    it(`gives plausible values or a reason for a damaged format ${format}`, () => {
      const property = fc.property(damaged(image(0), 300), (bytes) => {
        readRevision(bytes);
        const zone = readOrRefuse(() => readZone(bytes, 'eeprom', RANGES));
        if (zone) assertPlausible(zone.calibration);
      });
      fc.assert(property, RUNS);
    });
  }

  it('takes the first of a repeated item, and default coefficients where none are stored', () => {
    const image = itemImage(5, { gain: 1, offset: 2 });
    image.writeUInt16LE(17, 2);
    image.writeUInt16LE(10, 8 + 6 * 16);
    image.writeInt32LE(999, 10 + 6 * 16);
    const { calibration, equalization } = readZone(image, 'eeprom', RANGES);
    assert.deepEqual(
      [calibration.channels[0].offset, equalization.channels[0]],
      [-8, { aa: 0x82d5, bb: 0x45eaa, kk: 0xdfffff, pp: 0x1040 }],
    );
    assert.equal(
      readZone(fixedImage({ gain: 1, offset: 0 }), 'eeprom', RANGES).equalization.channels[1].aa,
      0x4205,
    );
  });

  it('names why a zone cannot be used', () => {
    const reason = (image, message) => assert.throws(() => readZone(image, 'eeprom', RANGES), message);
    reason(Buffer.alloc(8192), /blank/);
    reason(Buffer.alloc(0), /could not be read/);
    reason(images[5](0).subarray(0, 100), /cut short/);
    reason(itemImage(4, values), /format is 4/);
    reason(itemImage(5, { gain: 1.95, offset: 0 }), /channel 1 LV's gain of 1.950 is implausible/);
  });
});

describe('calibration import', () => {
  const channels = [-655, 0, 12, 7].map((offset, i) => ({ offset, gain: 0.97 + i / 64 }));
  const file = calibrationFile({ source: 'measured', channels, equalizerGains: four(1) }, RANGES);
  const text = JSON.stringify(file, null, 2);

  it('reads version 1 as it was released', () => {
    const stored = require('node:fs').readFileSync(require.resolve('../fixtures/calibration-v1.json'));
    const { channels: read, equalizerGains } = importCalibration(stored, four('LV'));
    assert.deepEqual(
      [read[1], equalizerGains],
      [{ offset: 654, gain: 1.03094482421875 }, [1, 1, null, 1.0748]],
    );
  });

  it('reads the file however an editor saved it', () => {
    const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');
    const forms = [
      `\ufeff${text}`,
      Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
      utf16,
      Buffer.from(utf16).swap16(),
      utf16.subarray(2),
      Buffer.from(utf16.subarray(2)).swap16(),
      utf16.toString(),
      `// bench 3\n${text.replace(/\n\}$/, ', /* end */\n}')}`,
      text.replaceAll('  ', '\u00a0\t'),
    ];
    for (const form of forms) assert.deepEqual(importCalibration(form, RANGES).channels, channels);
  });

  it('refuses other files with the cause', () => {
    const reason = (content, message) => assert.throws(() => importCalibration(content, RANGES), message);
    reason({ ...file, version: 2 }, /version is 2.* later release/);
    reason({ ...file, ranges: four('LV') }, /ranges is .* one jumper setting/);
    reason({ ...file, channels: [...channels.slice(1), { gain: 1 }] }, /channels\[3\].offset is missing/);
    reason(text.replace('0.97', '0,97'), /not valid JSON/);
    reason(Buffer.alloc(8192, 0xff), /EEPROM image cannot be imported: it is blank/);
    reason(Buffer.alloc(0), /it is empty/);
    reason(' '.repeat(65537), /at most 65536 bytes/);
  });

  it('gives plausible values or a reason for anything damaged', () => {
    const property = fc.property(fc.oneof(damaged(Buffer.from(text)), anything), (content) => {
      const calibration = readOrRefuse(() => importCalibration(content, RANGES));
      if (calibration) assertPlausible(calibration);
    });
    fc.assert(property, RUNS);
  });
});

describe('pattern input', () => {
  const options = { pins: ['P0', 'P1', 'N0'] };
  const steps = (payload, more) => {
    const { values, ends } = readPattern(payload, { ...options, ...more });
    return [...values].map((value, i) => [value, ends[i] - (ends[i - 1] ?? 0)]);
  };

  it('reads rows as people and the CSV node write them', () => {
    const rows = [
      { value: 1, duration: 16e-9 },
      { Value: '0x1F', DURATION: '10 us' },
      { ' value ': '0b101', '\ufeffDuration': '2µs' },
      {},
      { value: '', duration: '' },
      { value: '3', 'Duration (ms)': '1.5' },
      { col1: 4, col2: '0,5 MS' },
      { value: 5, duration: 2, Unit: 'us', note: 'x' },
      { value: 6, duration_ns: 20 },
      { value: 7, duration: '1e-3' },
    ];
    assert.deepEqual(steps(rows), [
      [1, 2],
      [31, 1250],
      [5, 250],
      [3, 187500],
      [4, 62500],
      [5, 250],
      [6, 2.5],
      [7, 125000],
    ]);
    assert.deepEqual(steps({ value: 1, duration: '1 h' }), [[1, 4.5e11]]);
  });

  it('merges equal samples, on the chosen pins', () => {
    const samples = Buffer.from(Uint16Array.of(1, 0x81, 0x100, 0x100, 0x100).buffer);
    assert.deepEqual(steps({ samples, sampleRate: 125e6 }), [
      [1, 2],
      [0x100, 3],
    ]);
  });

  it('refuses what cannot be played, naming the row', () => {
    const reason = (payload, message, more) =>
      assert.throws(() => readPattern(payload, { ...options, ...more }), message);
    reason(
      [
        { value: 1, duration: 1 },
        { value: 0, duration: '15 ns' },
      ],
      /payload\[1\].duration is "15 ns", but must be from 16 ns/,
    );
    reason([{ value: 1, duration: '1,500 us' }], /duration is "1,500 us"/);
    reason([{ value: 1, duration: '3 weeks' }], /duration is "3 weeks"/);
    reason([{ value: 65536, duration: 1 }], /payload\[0\].value is 65536/);
    reason([{ level: 1, duration: 1 }], /value is missing/);
    reason([{ 'value;duration': '1;2' }], /check the CSV node's separator/);
    reason([], /number of rows is 0/);
    reason(Array(1000001), /from 1 to 1000000/);
    reason('1,2', /a list of \{value, duration\}/);
    reason(Buffer.alloc(4), /sampleRate is missing/);
    reason(Buffer.from([0, 0, 1, 0]), /held for 16 ns or more/, { sampleRate: 125e6 });
    reason([{ pin: 'P7', frequency: 1 }], /pin is "P7", but must be one of P0, P1, N0/);
    reason([{ pin: 'P0', frequency: 1000, duty: 25 }], /duty is 25/);
    reason([{ pin: 'P0', frequency: '20 MHz', duty: 0.1 }], /both levels 16 ns or more/);
  });

  it('gives a playable program or a reason for anything', () => {
    const cell = fc.oneof(
      anything,
      fc.nat(70000),
      damaged(Buffer.from('12.5 us')).map(String),
      fc.constantFrom('P0', '1 kHz', '50%', '0b1'),
    );
    const row = fc.dictionary(
      fc.constantFrom(
        'value',
        'Duration',
        'duration (ns)',
        'unit',
        'pin',
        'frequency',
        'duty',
        'pwm',
        'samples',
        '__proto__',
        'constructor',
      ),
      cell,
    );
    const property = fc.property(
      fc.oneof(fc.array(row, { maxLength: 3 }), row, anything),
      cell,
      (payload, sampleRate) => {
        const program = readOrRefuse(() => readPattern(payload, { ...options, sampleRate }));
        program?.ends?.forEach((end, i) => assert.ok(end - (program.ends[i - 1] ?? 0) > 1.99));
        program?.lines?.forEach(({ period, duty }) => assert.ok(period >= 4 && duty >= 0 && duty <= 1));
      },
    );
    fc.assert(property, { ...RUNS, numRuns: 3000 });
  });
});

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

describe('messages and settings', () => {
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

  it('any value of any setting is refused by name, or reads the same a second time', () => {
    const modules = ['adc-stream', 'calibration', 'consumers', 'equalizer', 'gpio', 'session', 'trigger'];
    const schemas = modules.flatMap((name) =>
      Object.values(require(`../../dist/src/settings/${name}`)).filter((value) => value.shape),
    );
    const fields = schemas.flatMap(({ shape }) => Object.entries(shape));
    const property = fc.property(
      fc.constantFrom(...fields),
      fc.oneof(anything, fc.array(anything, { minLength: 4, maxLength: 4 })),
      ([name, field], value) => {
        let parsed;
        try {
          parsed = parse(field, value, name);
        } catch (error) {
          return assert.match(error.message, new RegExp(`^${name}\\S* is .*, but must be `, 's'));
        }
        assert.deepEqual(parse(field, parsed, name), parsed);
      },
    );
    fc.assert(property, { ...RUNS, numRuns: 5000 });
  });
});
