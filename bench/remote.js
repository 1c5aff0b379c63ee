// One measurement of the remote backend, in a process of its own: node bench/remote.js <name>
const { spawn } = require('node:child_process');
const { randomBytes } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const tls = require('node:tls');
const { DEFAULT_REGION_BYTES } = require('../dist/src/driver/layout');
const { clientEncryption, serverEncryption } = require('../dist/src/link/remote/encryption');
const { compare } = require('./stats');

const HOST = '127.0.0.1';
const MIB = 2 ** 20;
const FULL_RATE = { decimation: 16, blockSamples: MIB / 8 };
const BOARDS = 16;
const SECONDS = 20;

const children = [];
process.on('exit', () => children.forEach((child) => child.kill()));

async function listening(...args) {
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 2] });
  children.push(child);
  for (let output = ''; ;) {
    output += (await once(child.stdout, 'data'))[0];
    const port = /listening on \S+:(\d+)/.exec(output)?.[1];
    if (port) return { child, port: Number(port) };
  }
}

/** Each `serve` is a process, as on a board. Returns the settings of their sessions too. */
async function startServers(count) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'redpitaya-bench-'));
  const [file, key] = [path.join(folder, 'key'), randomBytes(32).toString('hex')];
  fs.writeFileSync(file, key, { mode: 0o600 });
  const servers = [];
  while (servers.length < count) {
    const { child, port } = await listening(
      require.resolve('../dist/src/cli/main'),
      'serve',
      '--simulator',
      '--port',
      '0',
      '--key-file',
      file,
    );
    servers.push({ child, settings: { backend: 'remote', host: HOST, port, key } });
  }
  fs.rmSync(folder, { recursive: true });
  return servers;
}

const startRuntime = (...args) => require('./runtime').startRuntime(...args);

const measurements = {
  /** The baseline's other end: it writes one buffer over and over. */
  sender() {
    const block = Buffer.alloc(MIB, 1);
    const server = tls.createServer(serverEncryption('baseline'), (socket) => {
      const write = (error) => error || socket.write(block, write);
      write(null);
      write(null);
      socket.on('error', () => {});
    });
    server.listen(0, HOST, () => console.log(`listening on ${HOST}:${server.address().port}`));
    return new Promise(() => {});
  },

  async throughput() {
    const [{ settings }] = await startServers(1);
    const sender = await listening(__filename, 'sender');
    const runtime = await startRuntime({ ...settings, clock: 'stepped' }, FULL_RATE);
    await runtime.start();
    await runtime.session.open();
    async function stream() {
      const [began, before] = [performance.now(), runtime.totals.bytes];
      await runtime.session.simulator.step(8);
      return (1000 * (runtime.totals.bytes - before)) / (performance.now() - began);
    }
    async function bare() {
      const socket = tls.connect({ host: HOST, port: sender.port, ...clientEncryption('baseline') });
      await once(socket, 'secureConnect');
      let bytes = 0;
      const began = performance.now();
      await new Promise((resolve) =>
        socket.on('data', ({ length }) => (bytes += length) >= 500e6 && resolve()),
      );
      socket.destroy();
      return (1000 * bytes) / (performance.now() - began);
    }
    await stream();
    const result = await compare(7, stream, bare);
    await runtime.stop();
    return result;
  },

  async memory() {
    const [{ child, settings }] = await startServers(1);
    const runtime = await startRuntime(settings, FULL_RATE);
    await runtime.start();
    await sleep(1000 * SECONDS);
    const peakKib = /VmHWM:\s+(\d+)/.exec(fs.readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1];
    if (runtime.totals.bytes < 62.5e6 * (SECONDS - 2)) throw new Error('The stream did not reach 62.5 MB/s');
    await runtime.stop();
    return { megabytes: (1024 * peakKib - DEFAULT_REGION_BYTES) / 1e6 };
  },

  async boards() {
    const servers = await startServers(BOARDS);
    const runtime = await startRuntime(
      servers.map(({ settings }) => ({ ...settings, synthesis: 'fast' })),
      { decimation: 1250 },
    );
    const runs = new Set();
    process.on('bench-message', ({ stream }) => runs.add(stream.run));
    await runtime.start();
    while (runs.size < BOARDS) await sleep(100);
    await sleep(3000);
    const [began, before] = [performance.now(), runtime.totals.bytes];
    await sleep(1000 * SECONDS);
    const sampleRate = (1000 * (runtime.totals.bytes - before)) / (performance.now() - began) / (8 * BOARDS);
    if (runs.size > BOARDS) throw new Error('A link broke, so the figure is void');
    const { lost } = runtime.totals;
    await runtime.stop({ mayLose: true });
    return { lost, sampleRate };
  },
};

measurements[process.argv[2]]().then((result) => {
  console.log(JSON.stringify(result));
  process.exit();
});
