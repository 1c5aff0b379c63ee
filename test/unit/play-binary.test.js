const assert = require('node:assert/strict');
const fs = require('node:fs');
const { chunk, fixture, numbers, readBack, useFolder, wavFile } = require('../support/playback');

const HALVES = numbers(Int16Array, 16384, -16384, 8192);

describe('playing a WAV file', () => {
  const folder = useFolder();
  const play = (content, settings = { range: 1 }) => readBack(folder.write('a', content), settings);

  it('gives shares of full scale, and asks for the range, until that or a sensor is set', async () => {
    const summary = ({ stream, values, warnings }) => [stream.inputs[0].unit, values[0][0], warnings];
    assert.deepEqual(summary(await play(wavFile(HALVES), {})), ['FS', 0.5, ['range']]);
    assert.deepEqual(summary(await play(wavFile(HALVES), { range: '±10 V' })), ['V', 5, []]);
    assert.deepEqual(
      summary(await play(wavFile(HALVES), { range: 'HV', sensors: [{ unit: 'A', scale: 3 }] })),
      ['A', 30, []],
    );
  });

  it('reads each width', async () => {
    for (const [data, format] of [
      [Buffer.from([192, 64, 160]), { bits: 8 }],
      [Buffer.from('0000400000c0000020', 'hex'), { bits: 24 }],
      [numbers(Int32Array, 2 ** 30, -(2 ** 30), 2 ** 29), { bits: 32 }],
      [numbers(Float64Array, 0.5, -0.5, 0.25), { bits: 64, tag: 3 }],
    ])
      assert.deepEqual((await play(wavFile(data, format))).values, [[0.5, -0.5, 0.25]]);
  });

  it('finds the samples among odd chunks, and behind a header that is wrong about their length', async () => {
    const odd = chunk('bext', Buffer.from('abc'));
    for (const [options, warnings] of [
      [{ before: [odd, Buffer.alloc(1)] }, []],
      [{ before: [odd] }, []],
      [{ after: [chunk('LIST', Buffer.alloc(20, 1))] }, []],
      [{ after: [Buffer.alloc(128, 'TAGx')] }, []],
      [{ size: 0xffffffff }, []],
      [{ size: 0 }, []],
      [{ size: 600 }, ['cut-short']],
    ]) {
      const played = await play(wavFile(HALVES, options));
      assert.deepEqual([played.values, played.warnings], [[[0.5, -0.5, 0.25]], warnings]);
    }
    const behind = await play(Buffer.concat([wavFile(HALVES), HALVES, HALVES]));
    assert.deepEqual([behind.values[0].length, behind.warnings], [9, ['unfinished']]);
  });

  it('plays any four of many channels', async () => {
    const file = wavFile(numbers(Float32Array, 1, 2, 3, 4, 5, 6), { channels: 6, bits: 32, tag: 3 });
    const first = await play(file);
    assert.deepEqual([first.values.flat(), first.warnings], [[1, 2, 3, 4], ['channels']]);
    const chosen = await play(file, { channels: '6, 2' });
    assert.deepEqual(
      [chosen.stream.channels, chosen.values.flat()],
      [
        [1, 2],
        [6, 2],
      ],
    );
    await assert.rejects(play(file, { channels: [7] }), /among those of the file, which are 1 to 6/);
  });

  it('counts what is no number as lost', async () => {
    const { values, gaps } = await play(
      wavFile(numbers(Float32Array, 1, NaN, Infinity, 2), { bits: 32, tag: 3 }),
    );
    assert.deepEqual([values, gaps], [[[1, 2]], [[1, 2]]]);
  });

  it('refuses what it cannot read, with the cause', async () => {
    for (const [content, cause] of [
      [wavFile(HALVES, { tag: 85 }), /compressed \(format 85\)/],
      [wavFile(HALVES, { channels: 0 }), /damaged at byte 20: 0 channel/],
      [wavFile(HALVES, { rate: 0 }), /does not say its rate/],
      [wavFile(HALVES).subarray(0, 38), /damaged at byte 36: it ends before its data chunk/],
      [wavFile(Buffer.alloc(0)), /holds no samples/],
      [Buffer.alloc(0), /is empty/],
      [Buffer.alloc(500, 3), /no WAV, TDMS, CSV or BIN file/],
    ])
      await assert.rejects(play(content), cause);
    await assert.rejects(readBack(folder.path), /a folder, not a file/);
  });
});

describe("playing the files of Red Pitaya's streaming tools", () => {
  const folder = useFolder();
  const makers = (name) => fixture('streaming-server-files', `os-${name}`);
  /** The ramp that they hold, in volts, over runs of `[first, samples]`. */
  const ramp = (input, bits, range, runs) =>
    runs.flatMap(([first, length]) =>
      Array.from({ length }, (_, i) =>
        bits === 16
          ? (range * Int16Array.of(4 * (first + i) + 16384 * (input - 1))[0]) / 32768
          : (range * Int8Array.of(first + i + 64 * (input - 1))[0]) / 128,
      ),
    );
  const WITH_LOSS = [
    [0, 512],
    [612, 388],
  ];
  const LOSSY_8 = { inputs: [2, 4], bits: 8, range: [1, 20], runs: WITH_LOSS };
  const SLOW_8 = { inputs: [1, 3], bits: 8, range: [1, 1], runs: [[0, 1000]], rate: 125e6 / 3000 };
  const ALL_16 = { inputs: [1, 2, 3, 4], bits: 16, range: [1, 1, 20, 1], runs: WITH_LOSS };

  for (const [name, { inputs, bits, range, runs, rate = 10000 }] of Object.entries({
    '3.00-board-ch24-8-volt-loss.bin': LOSSY_8,
    '3.00-board-ch24-8-volt-loss.tdms': LOSSY_8,
    '2.07-client-ch24-8-volt-loss.tdms': LOSSY_8,
    '2.07-client-ch13-8-raw.bin': SLOW_8,
    '2.07-client-ch13-8-raw.wav': SLOW_8,
    '2.07-board-4ch-16-raw-longloss.wav': {
      ...ALL_16,
      runs: [
        [0, 512],
        [812, 512],
      ],
    },
    '3.00-convert-4ch-16-raw-loss-cb.csv': ALL_16,
  })) {
    it(`reads ${name}, once it has the range`, async () => {
      await assert.rejects(readBack(makers(name)), /does not say its range\. Set range to LV or HV/);
      const { stream, values, gaps } = await readBack(makers(name), { range });
      assert.deepEqual(
        values,
        inputs.map((input, i) => ramp(input, bits, range[i], runs)),
      );
      assert.deepEqual(
        gaps,
        runs.slice(1).map(([first]) => [512, first - 512]),
      );
      assert.equal(stream.sampleRate, rate);
      if (name.startsWith('3.00')) assert.equal(stream.timestamp, Date.UTC(2026, 0, 1));
    });
  }

  it('warns where nothing marks the loss', async () => {
    const { warnings } = await readBack(makers('2.07-client-ch24-16-raw-loss.tdms'), {
      range: 'LV',
      sampleRate: 1e4,
    });
    assert.deepEqual(warnings, ['unmarked-loss']);
  });

  it('reads the BIN headers of older releases, which have no rate', async () => {
    const trailer = Buffer.alloc(12, 0xff);
    const of2022 = [
      numbers(Uint8Array, 2, 0, 0, 0),
      numbers(Uint32Array, 6, 0, 0, 0, 3, 0, 0, 0, 99, 5, ...Array(7).fill(0), 6, 99),
    ];
    for (const header of [of2022, [numbers(Uint32Array, 2, 3, 0, 5, 6)]]) {
      const file = folder.write('a', Buffer.concat([...header, HALVES, trailer, ...header, HALVES, trailer]));
      await assert.rejects(readBack(file, { range: 1 }), /does not say its rate/);
      const { values, gaps } = await readBack(file, { range: 1, sampleRate: 100 });
      assert.deepEqual([values, gaps], [[[0.5, -0.5, 0.25, 0.5, -0.5, 0.25]], [[3, 5]]]);
    }
  });

  it('finds by its times a block that the writer dropped, plays a cut BIN file and refuses a damaged one', async () => {
    const bytes = fs.readFileSync(makers('3.00-board-ch24-8-volt-loss.bin'));
    const segment = 144 + 512 + 12;
    const play = (content) => readBack(folder.write('a', content), { range: 1 });
    assert.deepEqual(
      (await play(Buffer.concat([bytes.subarray(0, 2 * segment), bytes.subarray(3 * segment)]))).gaps,
      [[512, 356]],
    );
    const cut = await play(bytes.subarray(0, segment + 144 + 256 + 10));
    assert.deepEqual([cut.values[1], cut.warnings], [ramp(4, 8, 1, [[0, 266]]), ['cut-short']]);
    await assert.rejects(
      play(Buffer.from(bytes).fill(0, 2 * segment - 1, 2 * segment)),
      /damaged at byte 1324: a segment does not end/,
    );
    await assert.rejects(readBack(makers('2.07-board-ch24-8-volt-loss.bin')), /no samples.*input 1 is off/);
  });

  it('asks for the resolution of counts that would fit either', async () => {
    const file = folder.write('data_file_a.csv', '1,64\n2,-32\n3,-\n4,16\n');
    await assert.rejects(readBack(file, { range: 1, sampleRate: 10 }), /8 bits or 16\. Set resolution/);
    assert.deepEqual((await readBack(file, { range: 1, sampleRate: 10, resolution: 8 })).values, [
      [0.5, -0.25, 0.125],
    ]);
  });
});

describe("playing another program's TDMS file", () => {
  const folder = useFolder();
  const u32 = (...values) => numbers(Uint32Array, ...values);
  const text = (value) => Buffer.concat([u32(value.length), Buffer.from(value)]);
  const channel = (name, count) => [
    ...[text(`/'G'/'${name}'`), u32(20, 9, 1, count, 0, 2)],
    ...[
      text('wf_increment'),
      u32(10),
      numbers(Float64Array, 1 / 25600),
      text('unit_string'),
      u32(32),
      text('g'),
    ],
  ];
  const segment = (flags, channels, values) => {
    const metadata = Buffer.concat(channels.length > 0 ? [u32(channels.length), ...channels.flat()] : []);
    const lengths = u32(flags, 4713, metadata.length + 4 * values.length, 0, metadata.length, 0);
    return Buffer.concat([Buffer.from('TDSm'), lengths, metadata, numbers(Float32Array, ...values)]);
  };
  const both = [channel('x', 2), channel('y', 2)];

  it('refuses a segment whose samples do not fit its channels', async () => {
    for (const count of [3, 2 ** 31])
      await assert.rejects(
        readBack(folder.write('a', segment(14, [channel('x', count), channel('y', 2)], [1, 2, 3, 4]))),
        /damaged at byte 0: a segment has 16 bytes/,
      );
  });

  for (const [layout, segments] of Object.entries({
    'segments without metadata': [segment(14, both, [1, 2, 5, 6]), segment(8, [], [3, 4, 7, 8])],
    'interleaved channels': [segment(46, both, [1, 5, 2, 6, 3, 7, 4, 8])],
    'one channel after the other': [
      segment(14, [both[0]], [1, 2, 3, 4]),
      segment(14, [both[1]], [5, 6, 7, 8]),
    ],
    'a short last chunk': [segment(14, [channel('x', 3), channel('y', 3)], [1, 2, 3, 5, 6, 7, 4, 8])],
  })) {
    it(`reads ${layout}`, async () => {
      const { stream, values, warnings } = await readBack(folder.write('a', Buffer.concat(segments)));
      assert.deepEqual(
        [stream.sampleRate, stream.inputs.map(({ name, unit }) => name + unit), warnings],
        [25600, ['xg', 'yg'], []],
      );
      assert.deepEqual(values, [
        [1, 2, 3, 4],
        [5, 6, 7, 8],
      ]);
    });
  }
});
