// Loaded into a Node-RED process with --require. It takes orders on standard input, and answers in the log.
const fs = require('node:fs/promises');
const readline = require('node:readline');
const { setTimeout: sleep } = require('node:timers/promises');
const { isMainThread } = require('node:worker_threads');

let diskReady = Promise.resolve();

async function slowDownWrites() {
  const handle = await fs.open(__filename);
  const prototype = Object.getPrototypeOf(handle);
  await handle.close();
  for (const name of ['write', 'writev']) {
    const write = prototype[name];
    prototype[name] = function (...args) {
      return diskReady.then(() => write.apply(this, args));
    };
  }
}

const orders = {
  stallFlow: (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms),
  stallDisk: (ms) => void (diskReady = sleep(ms)),
  /** Megabytes that are in use after a full collection. */
  async memory() {
    await diskReady;
    const samples = [];
    // The least of several, since blocks are on their way at any one moment.
    for (let i = 0; i < 3; i++) {
      await sleep(100);
      globalThis.gc();
      const { heapUsed, arrayBuffers } = process.memoryUsage();
      samples.push({ heap: heapUsed / 2 ** 20, buffers: arrayBuffers / 2 ** 20 });
    }
    const least = (name) => Math.min(...samples.map((sample) => sample[name]));
    return { heap: least('heap'), buffers: least('buffers') };
  },
  /** The palette then installs and uninstalls without touching the files. */
  skipNpm() {
    const { hooks } = require('@node-red/util');
    for (const hook of ['preInstall', 'preUninstall']) hooks.add(hook, (_event, done) => done(false));
  },
};

if (isMainThread) {
  void slowDownWrites();
  readline.createInterface({ input: process.stdin }).on('line', async (line) => {
    const [id, order, argument] = JSON.parse(line);
    console.log(`probe ${id} ${JSON.stringify((await orders[order](argument)) ?? null)}`);
  });
}
