// The streaming-server backend against a bare socket. Both read the tests' stand-in server, which runs in a
// process of its own and sends as fast as it is read.
const { fork } = require('node:child_process');
const { once } = require('node:events');
const net = require('node:net');
const { setTimeout: sleep } = require('node:timers/promises');
const { streamPlans } = require('../dist/src/streaming-server/stream-plan');
const { startStandInServer } = require('../test/support/stand-in-server');
const { command, connectRival, setting } = require('../test/support/stand-in-wire');
const { compare } = require('./stats');

const ROUNDS = 7;
const WARM_MS = 500;
const ROUND_MS = 1000;
/** Messages of 1 MiB. */
const STREAM = { decimation: 16, resolution: 16, blockSamples: 2 ** 17 };

async function bytesPerSecond(count) {
  await sleep(WARM_MS);
  const [began, before] = [performance.now(), count()];
  await sleep(ROUND_MS);
  return (1000 * (count() - before)) / (performance.now() - began);
}

/** Asks for the same blocks as the backend does, and only counts their bytes. */
async function bareSocket(port) {
  const { ask, leave } = await connectRival(port);
  const [{ settings }] = streamPlans({ ...STREAM, ranges: [] }, '3.00');
  for (const [key, value] of Object.entries(settings)) await ask(setting(key, value), 0);
  await ask(command(17), 25);
  const socket = net.connect(port - 1, '127.0.0.1').resume();
  await sleep(100);
  await ask(command(27), 28);
  const speed = await bytesPerSecond(() => socket.bytesRead);
  socket.destroy();
  await leave();
  return speed;
}

async function measure() {
  const sender = fork(__filename, ['send']);
  const [[flowPort, barePort]] = await once(sender, 'message');
  const { startRuntime } = require('./runtime');
  const runtime = await startRuntime(
    { backend: 'streaming-server', host: '127.0.0.1', port: flowPort },
    STREAM,
  );
  const { totals } = runtime;
  const adc = require('node-red').nodes.getNode('adc');
  async function intoFlow() {
    const before = totals.bytes;
    await runtime.start();
    while (totals.bytes === before) await sleep(10);
    const speed = await bytesPerSecond(() => totals.bytes);
    adc.receive({ action: 'stop' });
    await sleep(300);
    return speed;
  }
  await intoFlow();
  const result = await compare(ROUNDS, intoFlow, () => bareSocket(barePort));
  sender.disconnect();
  // Nothing holds this sender back, so it can overrun the ring. Only what reached the flow was counted.
  const lostShare = totals.lost / (totals.lost + totals.bytes / 8);
  totals.lost = 0;
  await runtime.stop();
  console.log(JSON.stringify({ ...result, lostShare }));
}

async function send() {
  const servers = [await startStandInServer({ paced: false }), await startStandInServer({ paced: false })];
  process.on('disconnect', () => process.exit()).send(servers.map(({ port }) => port));
}

void (process.argv[2] === 'send' ? send() : measure());
