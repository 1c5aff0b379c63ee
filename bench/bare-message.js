// The least latency that this machine allows: a worker sleeps until a set moment and posts a number.
// node bench/bare-message.js <seconds a round>
const { setTimeout: sleep } = require('node:timers/promises');
const { Worker, isMainThread, parentPort } = require('node:worker_threads');
const { median, quantile } = require('./stats');

const ROUNDS = 5;
const PERIOD_MS = 10;

const now = () => Number(process.hrtime.bigint()) / 1e6;

function postForEver() {
  const cell = new Int32Array(new SharedArrayBuffer(4));
  for (let due = now() + PERIOD_MS; ; due += PERIOD_MS) {
    while (now() < due) Atomics.wait(cell, 0, 0, due - now());
    parentPort.postMessage(due);
  }
}

async function main(seconds) {
  const delays = [];
  const worker = new Worker(__filename).on('message', (due) => delays.push(now() - due));
  await sleep(1000);
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    delays.length = 0;
    await sleep(1000 * seconds);
    rounds.push({ p99: quantile(delays, 0.99), p50: median(delays) });
  }
  await worker.terminate();
  const typical = (name) => median(rounds.map((round) => round[name]));
  console.log(JSON.stringify({ p99: typical('p99'), p50: typical('p50') }));
}

if (isMainThread) main(Number(process.argv[2]));
else postForEver();
