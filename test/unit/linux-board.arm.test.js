// Real mmap, poll and flock calls, against files that stand for the devices.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { channelSamples } = require('../..');
const { Interrupts } = require('../../dist/src/board/linux/interrupts');
const { loadLibc } = require('../../dist/src/board/linux/libc');
const { useDeviceTrees } = require('../support/device-tree');
const { itemImage } = require('../support/eeprom');
const { until } = require('../support/flow');
const { started, useSessions } = require('../support/session');

function installed(name) {
  try {
    return Boolean(require(name));
  } catch {
    return false;
  }
}

(process.platform === 'linux' ? describe : describe.skip)('Linux board', () => {
  const open = useSessions();
  const makeTree = useDeviceTrees();
  const openOn = (tree, settings) => open({ backend: 'board', root: tree.root, ...settings });

  // mmap-io is not a dependency. A system test installs it and runs these again.
  const hasMmapIo = installed('mmap-io');

  it(
    hasMmapIo ? 'prefers an installed mmap-io' : 'falls back from a missing mmap-io, with a warning',
    async () => {
      const session = openOn(makeTree(), { mapper: hasMmapIo ? 'auto' : 'mmap-io' });
      const warnings = [];
      session.on('warning', (warning) => warnings.push(warning));
      assert.equal((await session.open()).description.mapper, hasMmapIo ? 'mmap-io' : 'koffi');
      assert.equal(
        warnings.filter((warning) => /mmap-io module is not installed/.test(warning)).length,
        hasMmapIo ? 0 : 1,
      );
    },
  );

  for (const mapper of hasMmapIo ? ['mmap-io', 'koffi'] : ['koffi']) {
    for (const [os, resmem] of [
      ['2.07', false],
      ['3.00', false],
      ['3.00', true],
    ]) {
      it(`streams from OS ${os}${resmem ? ' with rp_resmem' : ''} through ${mapper}`, async () => {
        const tree = makeTree({ os, resmem });
        tree.put('sys/bus/i2c/devices/0-0050/eeprom', itemImage(5, { gain: 1.25, offset: 10 }), 0o444);
        const session = openOn(tree, { mapper });
        const info = await session.open();
        assert.deepEqual(
          [info.regionAddress, info.regionBytes, info.description.mapper, info.description.os],
          [tree.address, 2 ** 21, mapper, `${os}-a1b2c3d, build 57`],
        );
        assert.deepEqual([tree.register('gpio', 0x70), tree.register('gpio', 0x74)], [0xff, 0xff]);

        const ring = Buffer.from(Int16Array.from({ length: 2 ** 20 }, (_, i) => i % 30011).buffer);
        tree.writeMemory(tree.address, ring);
        const seen = await started(
          session.adcStream({ decimation: 65536, blockSamples: 64, channels: [1, 3] }),
        );
        await until(() => tree.register('adc', 0x00) === 2);
        const settings = [0x04, 0x30, 0x58, 0x174, 0x178, 0x1c0].map((offset) =>
          tree.register('adc', offset),
        );
        assert.deepEqual(settings, [2, 65536, 128, -40 & 0xffff, 40960, 0x82d5]);
        const third = tree.register('adc', 0x164);
        // The test plays the DMA engine: buffer 1 is full, and it has moved on.
        tree.setRegister('adc', 0x54, 0b10001);
        await until(() => seen.blocks.length > 0);
        assert.deepEqual(
          [...channelSamples(seen.blocks[0], 1)],
          [...new Int16Array(tree.readMemory(third, 128).buffer)],
        );
        assert.deepEqual(
          [seen.blocks[0].stream.simulated, tree.register('adc', 0x164)],
          [false, third + 256],
        );
        await session.close();
        assert.equal(tree.register('adc', 0x00), 4);
      });
    }
  }

  it('unmasks, polls and reads interrupts, and notices a device that has gone', () => {
    const pair = new Int32Array(2);
    const [AF_UNIX, STREAM_NONBLOCK] = [1, 0x801];
    require('koffi').load('libc.so.6').func('int socketpair(int, int, int, void *)')(
      AF_UNIX,
      STREAM_NONBLOCK,
      0,
      pair,
    );
    const [device, kernel] = pair;
    const received = () => {
      const bytes = Buffer.alloc(16);
      return bytes.subarray(0, fs.readSync(kernel, bytes)).toString('hex');
    };
    const interrupts = new Interrupts(loadLibc(), [device]);
    assert.deepEqual([interrupts.wait(2), interrupts.wait(2), received()], [false, false, '01000000']);
    fs.writeSync(kernel, Buffer.from([7, 0, 0, 0]));
    interrupts.assertPresent();
    assert.deepEqual([interrupts.wait(60000), interrupts.wait(0), received()], [true, false, '01000000']);
    fs.closeSync(kernel);
    assert.throws(() => interrupts.wait(60000), /gateware replaced/);
    assert.throws(() => interrupts.assertPresent(), /gateware replaced/);
    fs.closeSync(device);
  });

  it('says what to do about each thing that can be wrong', async () => {
    const refusal = (tree, message) => assert.rejects(openOn(tree).open(), message);
    const empty = makeTree();
    fs.rmSync(empty.at('sys'), { recursive: true });
    await refusal(empty, /not a Red Pitaya. .* backend to simulator/);
    await refusal(
      makeTree({ loaded: false }),
      /not loaded. As root, run "\/opt\/redpitaya\/sbin\/overlay.sh stream_app"/,
    );
    await refusal(makeTree({ regionBytes: 65536 }), /too small.* enlarge/);
    const unlocked = makeTree();
    unlocked.setRegister('adc', 0x100, 0);
    await refusal(unlocked, /clock unlocked. Check/);
    assert.equal(unlocked.register('gpio', 0x70), 0xff);
    const regionless = makeTree();
    regionless.put('sys/firmware/devicetree/base/reserved-memory/buffer@1000000/reg', Buffer.alloc(16, 1));
    await refusal(regionless, /No reserved memory/);
    assert.equal(regionless.register('gpio', 0x74), 0xff);
    const held = makeTree();
    await openOn(held).open();
    await refusal(held, /held by another session in this process/);
  });
});
