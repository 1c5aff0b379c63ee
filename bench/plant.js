// A plant's flow at 62.5 MB/s, in a process of its own: node bench/plant.js <seconds>
const { once } = require('node:events');
const http = require('node:http');
const { monitorEventLoopDelay } = require('node:perf_hooks');
const { setTimeout: sleep } = require('node:timers/promises');
const RED = require('node-red');
const { startRuntime } = require('./runtime');

const WARM_UP_SECONDS = 3;
/** As often as the editor's Scope tab asks. */
const FRAME_INTERVAL_MS = 100;

const CONSUMERS = [
  {
    id: 'measure',
    type: 'stream-measure',
    spectrum: true,
    bands: '10-1000, 1000-20000, 20000-3900000',
    wires: [['sent']],
  },
  { id: 'record', type: 'stream-record', autostart: true },
  { id: 'scope', type: 'stream-scope' },
];

/**
 * Zeros would be less work to measure, and the simulator's waveforms take half a core that a board does not.
 * So noisy waveforms are copied into each block, which is extra work for the main thread.
 */
function signalWriter() {
  const length = 2 ** 20;
  const sine = (i, cycles) => Math.sin((2 * Math.PI * cycles * i) / length);
  const shapes = [(i) => sine(i, 7), (i) => Math.sign(sine(i, 67)), (i) => sine(i, 3001), () => 0];
  const tables = shapes.map((shape) => {
    const table = Int16Array.from({ length }, (_, i) => 16000 * shape(i) + 200 * (Math.random() - 0.5));
    return Buffer.concat([Buffer.from(table.buffer), Buffer.from(table.buffer)]);
  });
  return ({ payload, stream: { firstSample, samples } }) =>
    tables.forEach((table, i) => {
      const from = 2 * (firstSample % length);
      table.copy(payload, 2 * i * samples, from, from + 2 * samples);
    });
}

/** The histogram holds the times from tick to tick of a 1 ms timer, so it reads 1 ms with no delay at all. */
async function loopDelay(seconds) {
  const histogram = monitorEventLoopDelay({ resolution: 1 });
  histogram.enable();
  await sleep(1000 * seconds);
  histogram.disable();
  return { p99: histogram.percentile(99) / 1e6, max: histogram.max / 1e6 };
}

async function main(seconds) {
  const writeSignals = signalWriter();
  const runtime = await startRuntime({}, { decimation: 16 }, CONSUMERS);
  const server = http.createServer(RED.httpAdmin).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const seen = { windows: 0, frames: 0, faults: [] };
  RED.hooks.add('onSend', (events) => {
    if (events[0]?.source.id === 'adc') writeSignals(events[0].msg);
    for (const { source, msg } of events) {
      if (source.id !== 'measure') continue;
      seen.windows++;
      if (!msg.payload.gap && !(msg.payload.ch3.peaks[0]?.amplitude > 0.4))
        seen.faults.push('a tone was not found');
      if (msg.payload.gap) seen.faults.push(`measuring lost ${msg.payload.lost} samples`);
    }
  });
  RED.events.on('node-status', ({ id, status }) => {
    if (id === 'record' && ['yellow', 'red'].includes(status.fill))
      seen.faults.push(`the recorder said "${status.text}"`);
  });
  let watching = true;
  async function watch() {
    for (; watching; await sleep(FRAME_INTERVAL_MS)) {
      const reply = await fetch(`http://127.0.0.1:${server.address().port}/redpitaya-stream/scope`);
      if ((await reply.json()).frame) seen.frames++;
    }
  }

  const idle = await loopDelay(seconds / 2);
  await runtime.start();
  const watched = watch();
  await sleep(1000 * WARM_UP_SECONDS);
  const [began, before] = [performance.now(), runtime.totals.bytes];
  const busy = await loopDelay(seconds);
  const bytesPerSecond = (1000 * (runtime.totals.bytes - before)) / (performance.now() - began);
  watching = false;
  await watched;
  server.close().closeAllConnections();
  await runtime.stop().catch((error) => seen.faults.push(error.message));
  if (bytesPerSecond < 0.97 * 62.5e6)
    seen.faults.push(`the stream reached only ${(bytesPerSecond / 1e6).toFixed(1)} MB/s`);
  if (seen.windows < seconds || seen.frames < seconds)
    seen.faults.push(`${seen.windows} windows and ${seen.frames} frames came`);
  return { ...busy, idleP99: idle.p99, faults: seen.faults };
}

main(Number(process.argv[2])).then((result) => console.log(JSON.stringify(result)));
