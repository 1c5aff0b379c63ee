// A tree of plain files that stands for a board's /sys, /dev and /opt.
const fs = require('node:fs');
const path = require('node:path');
const { temporaryFolder } = require('./flow');

const LAYOUTS = {
  2.07: { names: ['rp_oscilloscope', 'rp_gpio'], node: 'buffer@1000000', address: 0x01000000 },
  '3.00': {
    names: ['rp_oscilloscope@40000000', 'rp_gpio@40200000'],
    node: 'buffer@2000000_b',
    address: 0x02000000,
  },
};
const DEVICES = { adc: 'dev/uio1', gpio: 'dev/uio3' };

function makeDeviceTree({ os = '2.07', regionBytes = 2 ** 21, resmem = false, loaded = true } = {}) {
  const root = temporaryFolder();
  const { names, node, address } = LAYOUTS[os];
  const at = (file) => path.join(root, file);
  function put(file, content, mode) {
    fs.mkdirSync(path.dirname(at(file)), { recursive: true });
    fs.writeFileSync(at(file), content, { mode });
  }
  function access(file, method, bytes, position) {
    const descriptor = fs.openSync(at(file), 'r+');
    fs[method](descriptor, bytes, 0, bytes.length, position);
    fs.closeSync(descriptor);
    return bytes;
  }
  const [memoryFile, memoryStart] = resmem ? ['dev/rp_resmem', 0] : ['dev/mem', address];

  const tree = {
    root,
    address,
    at,
    put,
    register: (block, offset) => access(DEVICES[block], 'readSync', Buffer.alloc(4), offset).readUInt32LE(),
    setRegister: (block, offset, value) =>
      access(DEVICES[block], 'writeSync', Buffer.from(Uint32Array.of(value).buffer), offset),
    writeMemory: (physical, bytes) =>
      access(memoryFile, 'writeSync', bytes, memoryStart + physical - address),
    readMemory: (physical, length) =>
      access(memoryFile, 'readSync', Buffer.alloc(length), memoryStart + physical - address),
    loadGateware() {
      for (const device of Object.values(DEVICES)) put(device, Buffer.alloc(65536));
      tree.setRegister('adc', 0x100, 1);
      put('sys/class/uio/uio3/name', `${names[1]}\n`);
      put('sys/class/uio/uio1/name', `${names[0]}\n`);
    },
    unloadGateware() {
      for (const file of ['sys/class/uio/uio1', 'sys/class/uio/uio3', ...Object.values(DEVICES)])
        fs.rmSync(at(file), { recursive: true });
    },
    /** The direction registers: 0xff is all inputs, and fresh gateware has 0. */
    directions: () => [0x70, 0x74].map((offset) => tree.register('gpio', offset)),
    /**
     * Unloads the gateware, and puts an overlay.sh that takes `seconds` and exits with `status`. The devices appear
     * `lateSeconds` after. The files `began`, `ended` and `appeared` mark how far it has come.
     */
    putLoader({ seconds = 0, lateSeconds = 0, status = 0 }) {
      fs.mkdirSync(at('staged'));
      for (const file of ['sys/class/uio/uio1', 'sys/class/uio/uio3'])
        fs.renameSync(at(file), at(`staged/${path.basename(file)}`));
      const appear = `sleep ${lateSeconds}; touch appeared; mv staged/* sys/class/uio`;
      const steps = [`cd "${root}"`, 'touch began', `sleep ${seconds}`, 'echo Loaded', `(${appear}) &`];
      put(
        'opt/redpitaya/sbin/overlay.sh',
        ['#!/bin/sh', ...steps, 'touch ended', `exit ${status}\n`].join('\n'),
        0o755,
      );
    },
    /** How to run a command. It takes no root, so the paths that it makes from "/" are led into the tree. */
    node() {
      const patch = `const path = require('node:path'), { join } = path;
        path.join = (first, ...rest) => join(first === '/' ? __dirname : first, ...rest);`;
      put('in-tree.js', patch);
      return [process.execPath, '--require', at('in-tree.js')];
    },
    has: (file) => fs.existsSync(at(file)),
    remove: () => fs.rmSync(root, { recursive: true, force: true }),
  };

  put('sys/class/uio/uio0/name', 'api\n');
  put(
    'opt/redpitaya/version.txt',
    `${'#'.repeat(60)}\n# Red Pitaya GNU/Linux Ecosystem\n# Version: ${os}-a1b2c3d\n# Build: 57\n${'#'.repeat(60)}\n`,
  );
  const reg = Buffer.alloc(8);
  reg.writeUInt32BE(address, 0);
  reg.writeUInt32BE(regionBytes, 4);
  put(`sys/firmware/devicetree/base/reserved-memory/${node}/reg`, reg);
  put(memoryFile, '');
  fs.truncateSync(at(memoryFile), memoryStart + regionBytes);
  if (resmem) {
    put('sys/class/misc/rp_resmem/base', `0x${address.toString(16)}\n`);
    put('sys/class/misc/rp_resmem/size', `${regionBytes.toString(16)}\n`);
  }
  if (loaded) tree.loadGateware();
  return tree;
}

/** Call inside `describe`. Returns a maker of trees, which are removed after each test. */
function useDeviceTrees() {
  const trees = [];
  afterEach(() => trees.splice(0).forEach((tree) => tree.remove()));
  return (options) => trees[trees.push(makeDeviceTree(options)) - 1];
}

module.exports = { makeDeviceTree, useDeviceTrees };
