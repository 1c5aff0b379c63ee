// The simulator is driven with the raw offsets of the hardware's documentation, not the package's table.
const assert = require('node:assert/strict');
const { SimulatedBoard } = require('../../dist/src/board/simulator/simulated-board');
const { parse } = require('../../dist/src/settings/parse');
const { sessionSchema } = require('../../dist/src/settings/session');
const vectors = require('../fixtures/adc-chain.json');
const { assertNear, four } = require('../support/session');

const ADDRESSES = [0x64, 0x68, 0x6c, 0x70, 0x164, 0x168, 0x16c, 0x170];
const STRIDE = 65536;

function rig(settings) {
  const board = new SimulatedBoard(
    parse(sessionSchema, { clock: 'stepped', regionBytes: 2 ** 20, ...settings }),
  );
  const writer = (block) => (registers) =>
    registers.forEach(([offset, value]) => {
      if (block === 'gpio') board.read(block, offset);
      board.write(block, offset, value);
    });
  const [adc, gpio] = [writer('adc'), writer('gpio')];
  return {
    board,
    adc,
    gpio,
    read: (offset, block = 'adc') => board.read(block, offset),
    run: (clocks) => board.delay((clocks - 0.5) / 125),
    samples: (channel, count, Type = Int16Array) => [
      ...new Type(board.memory.buffer, 2 * (channel - 1) * STRIDE, count),
    ],
    words: (count) => [...new Uint32Array(board.memory.buffer, 0, count)],
    start(registers, { size = 8192, mode = 0x21e } = {}) {
      const addresses = ADDRESSES.map((offset, i) => [offset, board.memoryAddress + i * STRIDE]);
      adc([
        [0x04, 2],
        [0x00, 4],
        [0x30, 1],
        [0x3c, 1],
        [0x84, 1],
        [0x58, size],
        ...addresses,
        ...registers,
        [0x50, mode],
        [0x00, 1],
        [0x50, 1],
      ]);
      board.delay(1);
      adc([[0x00, 2]]);
    },
  };
}

const codes = (list) => ({ signals: four({ shape: 'codes', codes: list }) });
const RAMP = [0x40, 0x111100];

describe('simulated ADC', () => {
  for (const gateware of ['2.07', '3.00']) {
    it(`reproduces all ${vectors.length} recorded vectors on ${gateware}`, () => {
      for (const { name, equalizer, offset, gain, decimation, averaging, bits, input, output } of vectors) {
        const { start, run, samples } = rig({ gateware, ...codes(input) });
        const filter = equalizer
          ? [
              [0x3c, 0],
              [0x1d0, equalizer.aa],
              [0x1d4, equalizer.bb],
              [0x1d8, equalizer.kk],
              [0x1dc, equalizer.pp],
            ]
          : [];
        const calibration = [
          [0x17c, (gateware === '3.00' ? -offset : offset) & 0xffff],
          [0x180, gain],
        ];
        start([
          [0x30, decimation],
          [0x38, Number(averaging)],
          [0x44, Number(bits === 8)],
          ...filter,
          ...calibration,
        ]);
        // Samples reach memory in words of up to eight.
        run(input.length + 8 * decimation);
        assert.deepEqual(samples(4, output.length, bits === 8 ? Int8Array : Int16Array), output, name);
      }
    });
  }

  const filter = [
    [0x3c, 0],
    [0xc0, 0x7d93],
    [0xc4, 0x437c7],
    [0xc8, 0xd9999a],
    [0xcc, 0x2666],
    [0x74, 77],
    [0x78, 30000],
  ];
  for (const shape of ['sine', 'square', 'triangle', 'pulse', 'dc']) {
    it(`makes a ${shape} on the fast path as on the exact one`, () => {
      // The equalizer's rounding leaves a dead band that the linear model lacks: up to 0.06% of full scale.
      const cases = [
        ['ideal', [[0x30, 7]], 0],
        [
          'ideal',
          [
            [0x30, 16],
            [0x38, 1],
          ],
          3,
        ],
        ['realistic', [[0x30, 8], ...filter], 20],
        ['realistic', [[0x30, 25], [0x38, 1], ...filter], 20],
      ];
      for (const [frontEnd, registers, tolerance] of cases) {
        const [fast, exact] = ['fast', 'exact'].map((synthesis) => {
          const { start, run, samples } = rig({
            synthesis,
            frontEnd,
            signals: four({ shape, frequency: 12345, amplitude: 0.6, offset: 0.1 }),
          });
          start(registers, { size: 32768 });
          run(8000 * registers[0][1]);
          return samples(1, 8000).slice(3000);
        });
        const smooth = shape === 'sine' || shape === 'triangle';
        fast.forEach((value, i) =>
          assertNear(value, exact[i], tolerance + (smooth ? 4 : 0), `${frontEnd} sample ${i}`),
        );
      }
    });
  }

  it('stalls, counts and resumes as the recorded example shows', () => {
    const { start, run, read, adc, samples } = rig();
    const state = () => [read(0x54), read(0x5c), read(0x60)];
    start([RAMP], { size: 1000 });
    run(1024 + 2641);
    assert.deepEqual(state(), [0b10111, 2640, 0]);
    const last = samples(1, STRIDE).at(STRIDE / 2 + 511);
    run(72);
    adc([[0x50, 4]]);
    assert.deepEqual(state(), [0b00010, 2712, 0]);
    run(2);
    adc([[0x50, 8]]);
    run(512);
    assert.deepEqual(state(), [0b10001, 0, 0]);
    assert.equal(samples(1, 1)[0] - last, 2713);
  });

  it('counts a word too few when the acknowledgement comes with one', () => {
    const { start, run, read, adc } = rig();
    start([RAMP], { size: 1024 });
    run(1024 + 400);
    adc([[0x50, 4]]);
    assert.equal(read(0x5c), 396);
  });

  it('warns a burst before a stall, and writes that burst again if acknowledged just as it begins', () => {
    const { start, run, read, adc, samples } = rig();
    start([RAMP], { size: 1024 });
    run(1024 - 60);
    assert.equal(read(0x54), 0b10101);
    run(60 + 21);
    adc([[0x50, 4]]);
    run(100);
    const second = samples(1, STRIDE).slice(STRIDE / 2);
    assert.deepEqual(
      [second[447] - second[0], second[448] - second[447], read(0x5c)],
      [447, 1 + 64 + 20, 20],
    );
  });

  it('raises a full flag a burst early on a stalling bus', () => {
    const early = [1, 2, 3, 4, 5, 6].filter((timingSeed) => {
      const { start, run, read } = rig({ timingSeed });
      start([RAMP, [0x30, 10000]], { size: 1024 });
      run(10000 * 480);
      return read(0x54) === 0b00001;
    });
    assert.ok(early.length > 0 && early.length < 6);
  });

  it('stamps a buffer a burst after its beginning on 3.00, and at once on the later gateware', () => {
    const stamps = (gateware) => {
      const { start, run, read } = rig({ gateware });
      start([RAMP], { size: 1024 });
      const began = read(0x200);
      run(520);
      const early = read(0x210);
      run(100);
      return [early && early - began, read(0x210) - began];
    };
    assert.deepEqual(
      [stamps('3.00'), stamps('later')],
      [
        [0, 576],
        [512, 512],
      ],
    );
  });

  it('counts loss only in its 64-bit registers on the later gateware', () => {
    const { start, run, read, adc } = rig({ gateware: 'later' });
    start([RAMP], { size: 1024 });
    run(1024 + 400);
    adc([[0x50, 4]]);
    assert.deepEqual([read(0x21c) & 2, read(0x5c), read(0x220), read(0xdc, 'gpio')], [2, 0, 400, 0xf]);
  });

  it('fails loudly on what would harm or hang a board', () => {
    const running = () => {
      const parts = rig();
      parts.start([RAMP], { size: 1024 });
      return parts;
    };
    assert.throws(() => rig().start([[0x164, 0x00100000]]), /DMA outside the reserved region/);
    assert.throws(() => rig().start([[0x64, 0x01000040]]), /not aligned/);
    assert.throws(() => running().adc([[0x50, 4]]), /buffer 1 was acknowledged out of turn/);
    assert.throws(() => running().adc([[0x6c, 0x01000000]]), /address changed while the DMA owned it/);
    assert.throws(() => running().adc([[0x58, 2048]]), /size changed/);
    const full = running();
    full.run(2000);
    assert.throws(() => full.adc([[0x50, 8]]), /buffer 2 was acknowledged out of turn/);
    full.board.world.stimulate({ ...full.board.world.settings, faults: ['gateware-swapped'] });
    assert.throws(() => full.read(0x54), /after the gateware was replaced/);
  });

  it('does not start when the event select is given as a bit mask', () => {
    const { start, run, read } = rig();
    start([[0x04, 4]]);
    run(10000);
    assert.equal(read(0x54), 0);
  });

  it('drops samples uncounted when the event precedes the DMA', () => {
    const { start, adc, run, samples, read, board } = rig();
    start([RAMP]);
    adc([
      [0x00, 4],
      [0x50, 0x21e],
      [0x00, 2],
      [0x50, 1],
    ]);
    const startedAt = board.world.clock;
    run(500);
    assert.deepEqual([samples(1, 1)[0] - startedAt, read(0x5c), read(0x60)], [46, 0, 0]);
  });

  it('takes an odd level for "falling" on 2.07, and fires on the way back up, once a start', () => {
    const { start, run, read, adc } = rig(codes([...Array(50).fill(1000), ...Array(30).fill(-1000)]));
    start([
      [0x08, 1],
      [0x20, -100 & 0xffff],
      [0x24, 1001],
    ]);
    run(300);
    assert.deepEqual([read(0x00), read(0x18)], [0b1010, 80]);
    adc([[0x00, 1]]);
    run(300);
    assert.equal(read(0x00), 0b0010);
  });

  it('in normal mode ignores early triggers, and leaves the end unwritten', () => {
    const { start, run, read, board } = rig(codes([...Array(50).fill(-1000), ...Array(50).fill(1000)]));
    start(
      [
        [0x08, 4],
        [0x10, 200],
        [0x14, 72],
      ],
      { mode: 0x11e },
    );
    run(2000);
    assert.deepEqual(
      [read(0x00), read(0x18), read(0x54), (read(0xa4) - board.memoryAddress) / 2],
      [0b1100, 250, 0, 256],
    );
  });

  it('has a running counter only on 3.00', () => {
    const advance = (gateware) => {
      const { run, read } = rig({ gateware });
      run(1000);
      return read(0x200);
    };
    assert.deepEqual([advance('2.07'), advance('3.00')], [0, 1000]);
  });

  it('lets a mask of the external pin alone start the DMA, and a second pulse corrupt it', () => {
    const { start, run, read, gpio } = rig({ pinSignals: [{ pin: 'P0', frequency: 1e4, duty: 0.001 }] });
    run(100);
    gpio([[0x70, 0xff]]);
    start([[0x08, 0x20]], { size: 1024 });
    run(12000);
    assert.equal(read(0x54), 0);
    run(1000);
    assert.equal(read(0x54) & 1, 1);
    assert.throws(() => run(12500), /corrupts the stream/);
  });
});

describe('simulated GPIO', () => {
  function input(pinSignals, runLength, more) {
    const parts = rig({ pinSignals, ...more });
    const { memoryAddress } = parts.board;
    parts.gpio([
      [0x70, 0xff],
      [0x74, 0xff],
      [0x80, 4],
      [0x54, runLength],
      [0x9c, 128],
      [0xa0, memoryAddress],
      [0xa8, memoryAddress + 128],
    ]);
    parts.gpio([
      [0x8c, 0x21e],
      [0x8c, 1],
      [0x88, 8],
      [0x88, 0],
      [0x88, 4],
      [0x88, 0],
    ]);
    return parts;
  }

  it('drives every line after loading', () => assert.equal(rig().board.gpio.driven, 0xffff));

  it('writes P lines, run length and N lines, and counts twice the words lost', () => {
    const { run, words, read } = input(
      [
        { pin: 'P1', duty: 1 },
        { pin: 'N2', duty: 1 },
      ],
      0,
    );
    run(100);
    assert.deepEqual([words(1)[0] & 0xffffff, read(0xb0, 'gpio')], [0x040002, 2 * (100 - 64)]);
  });

  it('with run-length coding misses a change on N lines alone', () => {
    const { run, words } = input(
      [
        { pin: 'P0', frequency: 125e6 / 600 },
        { pin: 'N0', frequency: 125e6 / 300, duty: 0.1 },
      ],
      1,
    );
    run(1000);
    assert.deepEqual(
      words(5)
        .slice(1)
        .map((word) => word & 0xffffff),
      [0x002b01, 0x01ff00, 0x002b00, 0x01ff01],
    );
  });

  function output(word) {
    const parts = rig();
    const { memoryAddress, memory } = parts.board;
    new Uint32Array(memory.buffer, 0, 4096).fill(word);
    parts.gpio([
      [0x54, 1],
      [0x9c, 8192],
      [0xa4, memoryAddress],
      [0xac, memoryAddress + 8192],
      [0x90, 2],
      [0x90, 0xc0],
      [0x90, 1],
    ]);
    return parts;
  }

  it('plays only once the ready bits follow the start, and then starves', () => {
    const { run, gpio, board, read } = output(0x12340009);
    run(1000);
    assert.equal(board.gpio.levels, 0);
    gpio([[0x90, 0xc0]]);
    run(50000);
    assert.deepEqual([board.gpio.levels, read(0x98, 'gpio')], [0x3412, 0b1000]);
  });

  it('fails loudly on a reset while it fetches, and on a write without a read', () => {
    const { gpio, run, board } = output(0x123400ff);
    gpio([[0x90, 0xc0]]);
    run(1000);
    assert.throws(() => gpio([[0x90, 2]]), /wedges the GPIO output/);
    assert.throws(() => board.write('gpio', 0x70, 0xff), /may also land in 0x90/);
  });

  it('fails loudly on a count of 0', () =>
    assert.throws(() => output(0x12340000).gpio([[0x90, 0xc0]]), /count of 0/));
});
