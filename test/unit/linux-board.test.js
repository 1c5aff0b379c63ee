// Real mmap, poll and flock calls, against files that stand for the devices.
const assert = require('node:assert/strict');
const { spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { LinuxBoard } = require('../../dist/src/board/linux/linux-board');
const { useDeviceTrees } = require('../support/device-tree');
const { until } = require('../support/flow');
const { started, useSessions } = require('../support/session');

(process.platform === 'linux' ? describe : describe.skip)('Linux board', () => {
  const open = useSessions();
  const makeTree = useDeviceTrees();
  const openOn = (tree, settings) => open({ backend: 'board', root: tree.root, ...settings });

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

  it('notices a removal by the descriptor, though name and path are as before', () => {
    const tree = makeTree();
    const board = new LinuxBoard({ root: tree.root, mapper: 'koffi' });
    const leadsToDevice = (id) =>
      fs.existsSync(`/proc/self/fd/${id}`) && fs.readlinkSync(`/proc/self/fd/${id}`) === tree.at('dev/uio1');
    const held = fs.readdirSync('/proc/self/fd').filter(leadsToDevice);
    board.assertPresent();
    // A pipe without a writer fails a poll, as a removed device does.
    const libc = require('koffi').load('libc.so.6');
    const pipe = new Int32Array(2);
    libc.func('int pipe(void *)')(pipe);
    for (const id of held) libc.func('int dup2(int, int)')(pipe[0], Number(id));
    pipe.forEach((id) => libc.func('int close(int)')(id));
    assert.throws(() => board.assertPresent(), /replaced/);
    assert.throws(() => board.read('adc', 0), /replaced/);
    board.close();
  });

  it('reports a reload between two checks of an idle session, and takes the lines and the lock again', async () => {
    const tree = makeTree();
    const session = openOn(tree);
    const faults = [];
    session.on('fault', ({ message }) => faults.push(message));
    await session.open();
    tree.unloadGateware();
    tree.loadGateware();
    await until(() => faults.length > 0);
    assert.match(faults[0], /replaced while in use/);
    await until(() => session.open().catch(() => false));
    assert.deepEqual(tree.directions(), [0xff, 0xff]);
    await assert.rejects(openOn(tree).open(), /held by another session/);
  });

  it('makes the lines inputs of gateware that comes after the last try to open', async () => {
    const tree = makeTree({ loaded: false });
    const session = openOn(tree);
    await assert.rejects(session.open(), /not loaded/);
    await session.close();
    tree.loadGateware();
    await until(() => tree.directions().every((inputs) => inputs === 0xff));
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
