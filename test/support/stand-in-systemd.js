// Stands for `systemctl` and `journalctl`, for one service. Its arguments are a folder for its state, then the command.
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { until } = require('./flow');

const [folder, program, ...args] = process.argv.slice(2);
const at = (file) => path.join(folder, file);
const read = (file) => (fs.existsSync(at(file)) ? fs.readFileSync(at(file), 'utf8') : '');

function isRunning() {
  try {
    return !/\) Z/.test(fs.readFileSync(`/proc/${read('pid') || 'none'}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

async function stop() {
  if (isRunning()) process.kill(Number(read('pid')));
  await until(() => !isRunning());
  fs.rmSync(at('pid'), { force: true });
}

function start() {
  const words = /^ExecStart=(.*)/m.exec(read('redpitaya-stream.service'))[1].match(/"(\\.|[^"])*"/g);
  const [command, ...rest] = words.map((word) => JSON.parse(word).replace(/([%$])\1/g, '$1'));
  const log = fs.openSync(at('journal'), 'w');
  const env = { NODE_OPTIONS: read('node-options') };
  const child = spawn(command, rest, { stdio: ['ignore', log, log], detached: true, env });
  fs.writeFileSync(at('pid'), String(child.pid));
  child.unref();
}

async function systemctl([verb]) {
  if (verb === 'is-active') return console.log(isRunning() ? 'active' : 'activating');
  fs.appendFileSync(at('calls'), `${args.join(' ')}\n`);
  if (verb === 'stop' || verb === 'restart' || args.includes('--now')) await stop();
  if (verb === 'start' || verb === 'restart') start();
}

if (program === 'journalctl') console.log(read('journal'));
else void systemctl(args);
