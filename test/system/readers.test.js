// Results and files, checked by programs that share no code with the package.
const assert = require('node:assert/strict');
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { makeBlock, makeBlocks, makeCaptures, noise, TIMESTAMP } = require('../support/blocks');
const { until, useFlows } = require('../support/flow');
const { linkedUserDir, startNodeRed } = require('../support/node-red');
const { adc, node, session } = require('../support/nodes');
const { assertNear } = require('../support/session');
const { run } = require('../support/targets');

// Debian's own Python is the one that has Debian's SciPy.
const python = (script, args, input) =>
  JSON.parse(
    run([process.env.PYTHON ?? '/usr/bin/python3', path.join(__dirname, 'python', script), ...args], {
      input,
      maxBuffer: 2 ** 28,
    }),
  );

function readWav(file, Type = Int16Array) {
  const { status, stdout, stderr } = spawnSync(
    'sox',
    ['-D', file, '-t', Type === Int16Array ? 's16' : 'f32', '-'],
    { maxBuffer: 2 ** 28 },
  );
  // sox 14.4 says this of every extensible header with floats: it looks for the extension twice.
  const warnings = String(stderr).replace(
    'sox WARN wav: wave header missing extended part of fmt chunk\n',
    '',
  );
  assert.deepEqual([status, Type === Int16Array ? String(stderr) : warnings], [0, '']);
  return new Type(new Uint8Array(stdout).buffer);
}

describe('independent readers', () => {
  const flow = useFlows();

  async function record(settings, blocks) {
    await flow.load([node('r', 'stream-record', { autostart: true, ...settings })]);
    for (const block of blocks) await flow.command('r', block);
    await flow.command('r', { action: 'stop' });
    return flow.received('r-out').map(({ filename }) => filename);
  }

  const SIZES = [300, 201, -100, 399];
  const level = (i, channel) => (((i * channel) % 200) - 100) / 128;
  const expected = (channel) =>
    Array.from({ length: 1000 }, (_, i) => (i >= 501 && i < 601 ? 0 : level(i, channel)));
  const blocksIn = (format, scale) =>
    makeBlocks((i, channel) => scale * level(i, channel), SIZES, { format, channels: [1, 3, 4] });

  for (const [format, scale] of [
    ['int16le', 32768],
    ['int8', 128],
    ['float32le', 1],
  ]) {
    it(`sox reads ${format} from WAV`, async () => {
      const [file] = await record({ format: 'wav' }, blocksIn(format, scale));
      assert.deepEqual(
        ['-r', '-c', '-s'].map((flag) => Number(run(['soxi', flag, file]))),
        [100000, 3, 1000],
      );
      const { voltsPerCount } = JSON.parse(fs.readFileSync(`${file}.json`));
      const frames = [...readWav(file, scale === 1 ? Float32Array : Int16Array)];
      assert.deepEqual(
        frames.filter((_, i) => i % 3 === 1).map((value) => value * voltsPerCount[1]),
        expected(3),
      );
    });

    it(`a reader written from NI's description reads ${format} from TDMS`, async () => {
      const [file] = await record({ format: 'tdms' }, blocksIn(format, scale));
      const objects = python('read_tdms.py', [file]);
      const { properties, values } = objects["/'ADC'/'ch4'"];
      assert.deepEqual(
        values.map((value) => value * (properties['NI_Scale[0]_Linear_Slope'] ?? 1)),
        expected(4),
      );
      assert.deepEqual(
        [properties.wf_increment, properties.wf_start_time, properties.unit_string],
        [1e-5, TIMESTAMP, 'V'],
      );
      assert.deepEqual(objects["/'ADC'"].properties, { gap_0_sample: 501, gap_0_samples: 100 });
    });
  }

  it('NumPy reads CSV, with the gap as a jump in time', async () => {
    const [file] = await record({ format: 'csv' }, blocksIn('int16le', 32768));
    const { time, ch3 } = python('read_csv.py', [file]);
    assert.equal(time.length, 900);
    time.forEach((seconds, row) => {
      const index = row < 501 ? row : row + 100;
      assertNear(seconds, index / 1e5, 1e-12);
      assertNear(ch3[row], level(index, 3), 1e-6);
    });
  });

  describe('with sensors', () => {
    const inputs = [
      { name: "Motor's end", unit: 'm/s²', scale: 98.1, offset: 0 },
      { name: '=1+1,"x"', unit: '°C', scale: -250, offset: 12.5 },
      { name: '', unit: 'V', scale: 1, offset: 0 },
    ];
    const inUnit = (position) =>
      expected([1, 3, 4][position]).map((volts) => volts * inputs[position].scale + inputs[position].offset);
    const sensed = (format, scale) =>
      blocksIn(format, scale).map(({ payload, stream }) => ({ payload, stream: { ...stream, inputs } }));
    const assertAllNear = (values, wanted, tolerance = 1e-9) => {
      assert.equal(values.length, wanted.length);
      values.forEach((value, i) => assertNear(value, wanted[i], tolerance));
    };

    for (const [format, scale] of [
      ['int16le', 32768],
      ['int8', 128],
      ['float32le', 1],
    ]) {
      it(`SciPy and sox read ${format} from WAV, whose comment gives the units`, async () => {
        const [file] = await record({ format: 'wav' }, sensed(format, scale));
        const { tag, columns, comment } = python('read_wav.py', [file]);
        assert.deepEqual([tag, comment.inputs, comment.channels], [0xfffe, inputs, [1, 3, 4]]);
        comment.inputs.forEach((input, i) =>
          assertAllNear(
            columns[i].map((value) => value * comment.voltsPerCount[i] * input.scale + input.offset),
            inUnit(i),
          ),
        );
        const frames = [...readWav(file, scale === 1 ? Float32Array : Int16Array)];
        assert.deepEqual(
          frames.filter((_, i) => i % 3 === 2),
          columns[2],
        );
      });

      it(`the TDMS reader scales ${format} to each named channel's unit`, async () => {
        const [file] = await record({ format: 'tdms' }, sensed(format, scale));
        const objects = python('read_tdms.py', [file]);
        ["Motor''s end", '=1+1,"x"', 'ch4'].forEach((name, i) => {
          const { properties, values } = objects[`/'ADC'/'${name}'`];
          const slope = properties['NI_Scale[0]_Linear_Slope'] ?? 1;
          const intercept = properties['NI_Scale[0]_Linear_Y_Intercept'] ?? 0;
          assert.equal(properties.unit_string, inputs[i].unit);
          assertAllNear(
            values.map((value) => value * slope + intercept),
            inUnit(i),
          );
        });
      });

      it(`Python reads ${format} from CSV, in the units that the header names`, async () => {
        const [file] = await record({ format: 'csv' }, sensed(format, scale));
        const columns = python('read_csv.py', [file]);
        const names = ["Motor's end (m/s²)", `'=1+1,"x" (°C)`, 'ch4 (V)'];
        assert.deepEqual(Object.keys(columns), ['time', ...names]);
        names.forEach((name, i) =>
          assertAllNear(
            columns[name],
            inUnit(i).filter((_, index) => index < 501 || index >= 601),
            Math.abs(inputs[i].scale) / (scale === 1 ? 1e7 : 10 * scale),
          ),
        );
      });
    }

    it('SciPy reads floats beyond ±1 whole, and sox warns that it clips them', async () => {
      const fields = { format: 'float32le', inputs: [{ name: 'Mains', unit: 'V', scale: 1, offset: 0 }] };
      const [file] = await record({}, [makeBlock((i) => i - 325, { ...fields, samples: 651 })]);
      const [values] = python('read_wav.py', [file]).columns;
      assert.deepEqual([values[0], values[650]], [-325, 325]);
      assert.match(String(spawnSync('sox', [file, '-n']).stderr), /clipped/);
    });
  });

  it('sigrok reads VCD, with the gap in its place', async () => {
    const lines = (i) => (i % 7 < 3 ? 2 : 0) | (i % 50 < 25 ? 0x800 : 0);
    const [file] = await record(
      { format: 'vcd' },
      makeBlocks(lines, SIZES, { kind: 'gpio', pins: ['P1', 'N3'] }),
    );
    const read = run(['sigrok-cli', '-I', 'vcd', '-i', file, '-O', 'csv']);
    assert.match(read, /samplerate: 100000$/m);
    const rows = read.match(/^[01],[01]$/gm);
    assert.equal(rows.length, 1000);
    rows.forEach(
      (row, i) =>
        (i < 501 || i >= 601) && assert.equal(row, `${(lines(i) >> 1) & 1},${lines(i) >> 11}`, `sample ${i}`),
    );
    assert.match(fs.readFileSync(file, 'utf8'), /#501\nxa\nxb\n#601\n/);
  });

  it("a WAV file ends before the format's 2 GiB", async () => {
    // Gaps are holes in the file, so this takes a ninth of the space.
    const { payload, stream } = makeBlock(() => 1, { channels: [1, 2, 3, 4], samples: 1e6 });
    const blocks = Array.from({ length: 31 }, (_, n) => ({
      payload,
      stream: { ...stream, firstSample: n * 9e6, timestamp: TIMESTAMP + n * 9e4 },
    }));
    const files = await record({ format: 'wav' }, blocks);
    assert.deepEqual(
      files.map((file) => Number(run(['soxi', '-s', file]))),
      [29 * 9e6 + 1e6, 1e6],
    );
  });

  it('all of them read captures that share a file, where the sidecar says', async () => {
    const readers = {
      wav: (file) => [...readWav(file)],
      tdms: (file) => python('read_tdms.py', [file])["/'ADC'/'ch1'"].values,
      csv(file) {
        const { time, ch1, capture } = python('read_csv.py', [file]);
        assert.deepEqual([time[10], time[60], capture[49], capture[50]], [0, 0, 4, 5]);
        return ch1.map((volts) => Math.round(volts * 32768));
      },
      vcd: (file) =>
        run(['sigrok-cli', '-I', 'vcd', '-i', file, '-O', 'csv'])
          .match(/^[01]$/gm)
          .map(Number),
    };
    for (const [format, read] of Object.entries(readers)) {
      const [valueAt, fields] =
        format === 'vcd' ? [(i) => Number(i % 7 < 3), { kind: 'gpio', pins: ['P0'] }] : [(i) => i];
      const file = (await record({ format }, makeCaptures(valueAt, 20, 130, fields))).at(-1);
      const [values, { captures }] = [read(file), JSON.parse(fs.readFileSync(`${file}.json`))];
      assert.deepEqual([values.length, captures.length], [850, 17]);
      for (const { sample, samples, firstSample } of captures)
        assert.deepEqual(
          values.slice(sample, sample + samples),
          Array.from({ length: 50 }, (_, i) => valueAt(firstSample + i)),
        );
      await flow.unload();
    }
  });

  for (const [frequency, deviation] of [
    [1234.5, 0.05],
    [50.07, 0.02],
  ]) {
    it(`SciPy agrees within 0.1% on a noisy ${frequency} Hz sine`, async () => {
      const hiss = noise(131072, 5);
      const block = makeBlock(
        (i) => 0.05 + 0.5 * Math.sin((2 * Math.PI * frequency * i) / 1e5) + deviation * hiss[i],
        { format: 'float32le', samples: 131072 },
      );
      await flow.load([
        node('m', 'stream-measure', { window: 1.31072, spectrum: true, bands: '5000-20000' }),
      ]);
      await flow.command('m', block);
      const { ch1 } = (await until(() => flow.received('m-out')[0])).payload;
      const ours = { ...ch1, amplitude: ch1.peaks[0].amplitude, band: ch1.bands[0].rms };
      for (const [name, value] of Object.entries(python('figures.py', ['100000'], block.payload)))
        assertNear(ours[name], value, Math.abs(value) / 1000, name);
    });
  }
});

describe('recordings in trouble', () => {
  const formats = ['wav', 'tdms'];
  const flows = [
    { id: 'tab', type: 'tab' },
    session({ clock: 'realtime' }),
    ...[
      adc({ testPattern: true, channels: [1], decimation: 1250, wires: [formats] }),
      ...formats.map((format) => ({ id: format, type: 'stream-record', format, autostart: true, wires: [] })),
      { id: 'written', type: 'complete', scope: formats, wires: [['log']] },
      {
        id: 'log',
        type: 'debug',
        active: true,
        console: true,
        tosidebar: false,
        complete: 'stream.firstSample',
        wires: [],
      },
    ].map((each) => ({ ...each, z: 'tab', x: 0, y: 0 })),
  ];

  function assertWhole(userDir, atLeast) {
    const folder = path.join(userDir, 'recordings');
    const [wav, tdms] = formats.map((format) =>
      path.join(
        folder,
        fs.readdirSync(folder).find((name) => name.endsWith(format)),
      ),
    );
    for (const values of [readWav(wav), python('read_tdms.py', [tdms])["/'ADC'/'ch1'"].values]) {
      assert.ok(values.length >= atLeast, `${values.length} samples, of ${atLeast}`);
      assert.ok(values.every((value, i) => ((value - values[0] - 1250 * i) & 0xffff) === 0));
    }
    assert.equal(JSON.parse(fs.readFileSync(`${wav}.json`)).sampleRate, 100000);
  }

  async function withNodeRed(options, work) {
    const userDir = linkedUserDir();
    const nodeRed = await startNodeRed({ flows, userDir, ...options });
    try {
      await work(nodeRed);
    } finally {
      await nodeRed.stop('SIGKILL');
      fs.rmSync(userDir, { recursive: true });
    }
  }

  it('open after kill -9 with all but the last second', () =>
    withNodeRed({}, async (nodeRed) => {
      const newest = () =>
        Math.max(0, ...[...nodeRed.log.matchAll(/\[debug:log\] (\d+)/g)].map(([, index]) => Number(index)));
      await until(() => newest() > 250000);
      await nodeRed.stop('SIGKILL');
      assertWhole(nodeRed.userDir, newest() - 100000);
    }));

  it('stay valid when the disk takes no more, with a clear error', () =>
    // A limit on file size fails a write half-way, just as a full disk does.
    withNodeRed({ command: ['prlimit', '--fsize=300001', process.execPath] }, async (nodeRed) => {
      await until(() =>
        formats.every((format) =>
          new RegExp(`stream-record:${format}\\] Error: The disk is full`).test(nodeRed.log),
        ),
      );
      assertWhole(nodeRed.userDir, 135000);
    }));
});
