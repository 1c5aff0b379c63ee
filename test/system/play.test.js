// stream-play in a Node-RED of its own, with the board's heap, and on files that other programs wrote.
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { PLAYED_BACK_FORMATS } = require('../support/package');
const { until } = require('../support/flow');
const { adc, session } = require('../support/nodes');
const { readBack, useFolder, wavFile } = require('../support/playback');
const { logger, startProbed } = require('../support/probed-node-red');
const { residentBytes } = require('../support/small-node-red');

const FILE_BYTES = 6e8;
const MAX_GROWTH_BYTES = FILE_BYTES / 3;

describe('playing in a whole Node-RED', () => {
  const folder = useFolder();

  it('plays a large file into a recorder whose disk stalls, in flat memory and with no loss', async () => {
    const filename = folder.write(
      'large.wav',
      wavFile(Buffer.alloc(0), { channels: 4, rate: 1e6, size: 0xffffffff }),
    );
    fs.truncateSync(filename, 44 + FILE_BYTES);
    const nodeRed = await startProbed([
      {
        id: 'play',
        type: 'stream-play',
        filename,
        speed: 0,
        range: 'LV',
        autostart: true,
        wires: [
          ['record', 'measure'],
          ['events', 'finish'],
        ],
      },
      { id: 'measure', type: 'stream-measure', wires: [] },
      {
        id: 'finish',
        type: 'function',
        func: "return msg.topic === 'stop' ? { action: 'stop' } : null",
        wires: [['record']],
      },
      { id: 'record', type: 'stream-record', directory: folder.path, autostart: true, wires: [['files']] },
      logger('events'),
      logger('files'),
    ]);
    try {
      const atStart = residentBytes(nodeRed);
      let peak = atStart;
      const recorded = () => nodeRed.logged('files').reduce((sum, { samples = 0 }) => sum + samples, 0);
      await nodeRed.order('stallDisk', 2000);
      while (!nodeRed.logged('events').some(({ event }) => event === 'stop')) {
        peak = Math.max(peak, residentBytes(nodeRed));
        await sleep(50);
      }
      await nodeRed.until(() => recorded() === FILE_BYTES / 8);
      for (const { event, gaps } of nodeRed.logged('files')) assert.deepEqual([event, gaps], ['file', []]);
      assert.ok(peak - atStart < MAX_GROWTH_BYTES, `It grew by ${peak - atStart} bytes`);
    } finally {
      await nodeRed.stop('SIGKILL');
    }
  });

  it('stops waiting for a node that never finishes a block, and says so', async () => {
    const filename = folder.write('small.wav', wavFile(Buffer.alloc(4000)));
    const nodeRed = await startProbed([
      {
        id: 'play',
        type: 'stream-play',
        filename,
        speed: 0,
        range: 1,
        blockSamples: 10,
        autostart: true,
        wires: [['sloppy'], ['events']],
      },
      { id: 'sloppy', type: 'function', func: 'if (msg.never) node.done();', wires: [] },
      logger('events'),
    ]);
    try {
      await nodeRed.until(() => nodeRed.logged('events').length === 3);
      const [, warning, stop] = nodeRed.logged('events');
      assert.deepEqual([warning.code, stop.reason, stop.delivered], ['unpaced', 'end', 2000]);
    } finally {
      await nodeRed.stop('SIGKILL');
    }
  });

  it('plays what recorders left when Node-RED was killed', async () => {
    const formats = PLAYED_BACK_FORMATS;
    const nodeRed = await startProbed([
      session({ clock: 'realtime' }),
      adc({ decimation: 2500, wires: [formats] }),
      ...formats.map((format) => ({
        id: format,
        type: 'stream-record',
        format,
        directory: folder.path,
        autostart: true,
        wires: [],
      })),
    ]);
    const files = () =>
      fs
        .readdirSync(folder.path)
        .filter((name) => !name.endsWith('.json'))
        .map((name) => path.join(folder.path, name));
    await until(() => files().filter((file) => fs.statSync(file).size > 2e5).length === 3).finally(() =>
      nodeRed.stop('SIGKILL'),
    );
    const played = await Promise.all(files().map((file) => readBack(file)));
    const common = Math.min(...played.map(({ values }) => values[0].length));
    assert.ok(common > 2000);
    const beginning = ({ values }) => values.map((all) => all.slice(0, common));
    assert.ok(Math.max(...played[0].values[0].slice(0, 2000)) > 0.1);
    for (const each of played) {
      assert.ok(each.warnings.includes('unfinished'));
      assert.deepEqual(beginning(each), beginning(played[0]));
    }
  });

  it('reads every encoding of WAV as sox does', async () => {
    const file = path.join(folder.path, 'noise.wav');
    for (const options of [
      '-b 8',
      '-b 16',
      '-b 24',
      '-b 32',
      '-e float -b 32',
      '-e float -b 64',
      '-e u-law',
      '-e a-law',
      '-B -b 16',
      '-B -b 24 -t wavpcm',
    ]) {
      execFileSync('sox', [
        '-R',
        '-r',
        '44100',
        '-n',
        '-c',
        '3',
        ...options.split(' '),
        file,
        'synth',
        '999s',
        'whitenoise',
        'sine',
        '300',
        'pinknoise',
        'vol',
        '0.9',
      ]);
      const expected = new Float64Array(
        new Uint8Array(execFileSync('sox', ['-V1', file, '-t', 'f64', '-L', '-'])).buffer,
      );
      const { stream, values } = await readBack(file);
      assert.deepEqual([stream.sampleRate, values.length * values[0].length], [44100, expected.length]);
      expected.forEach((value, i) =>
        assert.ok(Math.abs(values[i % 3][Math.floor(i / 3)] - value) < 1e-7, options),
      );
    }
  });
});
