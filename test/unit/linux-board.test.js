// Real mmap, poll and flock calls, against files that stand for the devices.
const assert = require('node:assert/strict');
const { spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { channelSamples } = require('../..');
const { Interrupts } = require('../../dist/src/board/linux/interrupts');
const { loadLibc } = require('../../dist/src/board/linux/libc');
const { LinuxBoard } = require('../../dist/src/board/linux/linux-board');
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

  it('tells 3.00 by its running counter', () => {
    const { AdcRegisters } = require('../../dist/src/driver/dma/adc/adc-registers');
    const tree = makeTree({ os: '3.00' });
    const board = new LinuxBoard({ root: tree.root, mapper: 'auto' });
    assert.equal(new AdcRegisters(board, 'auto').gateware, '2.07');
    board.delay = () => tree.setRegister('adc', 0x200, 1250);
    assert.equal(new AdcRegisters(board, 'auto').gateware, '3.00');
    board.close();
    assert.throws(() => board.read('adc', 0), /replaced/);
  });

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
    assert.deepEqual([interrupts.wait(60000), interrupts.wait(0), received()], [true, false, '01000000']);
    fs.closeSync(kernel);
    assert.throws(() => interrupts.wait(60000), /gateware replaced/);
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

  it('says so when it has no permission', () => {
    const tree = makeTree();
    fs.chmodSync(tree.root, 0o755);
    fs.chmodSync(tree.at('dev/uio1'), 0o444);
    // Root may open anything, so the child gives root up once the code is loaded.
    const script = `
      require('koffi');
      const { LinuxBoard } = require('./dist/src/board/linux/linux-board');
      if (process.getuid() === 0) process.setuid(65534);
      new LinuxBoard({ root: process.argv[1], mapper: 'koffi' });`;
    const { stderr } = spawnSync(process.execPath, ['-e', script, tree.root], { encoding: 'utf8' });
    assert.match(stderr, /No permission to use \S+uio1. Run Node-RED as root/);
  });

  it('loads the gateware only when asked, and believes only the devices', async () => {
    const tree = makeTree();
    fs.renameSync(tree.at('sys/class/uio'), tree.at('ready'));
    const script = `#!/bin/sh\n[ "$1" = stream_app ] && (sleep 0.3; mv "${tree.at('ready')}" "${tree.at('sys/class/uio')}") >/dev/null 2>&1 &\n`;
    tree.put('opt/redpitaya/sbin/overlay.sh', script, 0o755);
    const unasked = openOn(tree);
    await assert.rejects(unasked.open(), /not loaded/);
    await unasked.close();
    assert.ok(fs.existsSync(tree.at('ready')));
    assert.equal((await openOn(tree, { loadGateware: true }).open()).regionBytes, 2 ** 21);

    const broken = makeTree({ loaded: false });
    broken.put('opt/redpitaya/sbin/overlay.sh', '#!/bin/sh\necho no such overlay\nexit 1\n', 0o755);
    await assert.rejects(openOn(broken, { loadGateware: true }).open(), /failed to load.* no such overlay/);
  });

  it("shows the error that the script deletes, waits for another program's load, and does not load again at once", async () => {
    const tree = makeTree({ loaded: false });
    const [log, runs] = [tree.at('tmp/update_fpga.txt'), tree.at('runs')];
    const script = `#!/bin/sh\necho >> "${runs}"\necho Bad bitstream > "${log}"\nsleep 0.3\nrm "${log}"\nexit 1\n`;
    tree.put('opt/redpitaya/sbin/overlay.sh', script, 0o755);
    tree.put('tmp/other', '');
    tree.put('proc/412/comm', 'fpgautil\n');
    const session = openOn(tree, { loadGateware: true });
    await assert.rejects(
      session.open(),
      /Another program is loading gateware. Waiting for fpgautil \(id 412\)/,
    );
    assert.equal(fs.existsSync(runs), false);
    fs.rmSync(tree.at('proc'), { recursive: true });
    const refusal = () => session.open().catch(({ message }) => message);
    await until(async () => /status 1, and said: Bad bitstream/.test(await refusal()));
    tree.loadGateware();
    await until(() => session.open().catch(() => false));
    assert.equal(fs.readFileSync(runs, 'utf8'), '\n');
  });

  it("raises the driver's thread above the others, where it may", async function () {
    const { description } = await openOn(makeTree()).open();
    if (description.priority !== 'raised') this.skip();
    const niceness = (id) =>
      Number(fs.readFileSync(`/proc/self/task/${id}/stat`, 'utf8').split(') ')[1].split(' ')[16]);
    const raised = fs.readdirSync('/proc/self/task').filter((id) => niceness(id) === -15);
    assert.ok(raised.length === 1 && raised[0] !== String(process.pid));
  });

  it('stops touching registers when the gateware is swapped, and comes back with it', async () => {
    const tree = makeTree();
    const seen = await started(openOn(tree).adcStream({ decimation: 65536 }));
    await until(() => tree.register('adc', 0x00) === 2);
    const stale = fs.openSync(tree.at('dev/uio1'), 'r');
    tree.unloadGateware();
    await until(() => seen.named('fault').some(({ code }) => code === 'gateware'));
    // A stop event would have been written here.
    assert.equal(fs.readFileSync(stale).readUInt32LE(0), 2);
    fs.closeSync(stale);
    tree.loadGateware();
    await until(() => seen.named('start').length >= 2 && tree.register('adc', 0x00) === 2);
    assert.ok(seen.named('start')[1].run > seen.named('start')[0].run);
  });

  it('names the process that holds the board, and takes over when that is killed', async () => {
    const tree = makeTree();
    const script = `
      const session = new (require('.').Session)({ backend: 'board', root: process.argv[1] });
      session.open().then(() => console.log('open'));`;
    const holder = spawn(process.execPath, ['-e', script, tree.root]);
    try {
      await once(holder.stdout, 'data');
      tree.setRegister('gpio', 0x70, 0x0f);
      const stream = openOn(tree).adcStream({ decimation: 65536 });
      await assert.rejects(
        stream.start(),
        new RegExp(`held by another process( \\(id ${holder.pid}\\))?\\. Stop that`),
      );
      assert.equal(tree.register('gpio', 0x70), 0x0f);
      holder.kill('SIGKILL');
      await until(() => stream.running);
      assert.equal(tree.register('gpio', 0x70), 0xff);
    } finally {
      holder.kill('SIGKILL');
    }
  });
});
