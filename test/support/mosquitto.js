const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { temporaryFolder, until } = require('./flow');
const { freePort } = require('./node-red');

/**
 * Call inside `describe`. Runs a Mosquitto on loopback, and returns an object with its `port` and `log`.
 * `settings` are further lines of its configuration.
 */
function useMosquitto(...settings) {
  let [child, folder] = [];
  const broker = { log: '', signal: (name) => child.kill(name) };
  before(async () => {
    [folder, broker.port] = [temporaryFolder(), await freePort()];
    const config = path.join(folder, 'mosquitto.conf');
    const lines = [`listener ${broker.port} 127.0.0.1`, 'allow_anonymous true', 'log_type all', ...settings];
    fs.writeFileSync(config, `${lines.join('\n')}\n`);
    child = spawn('mosquitto', ['-c', config], {
      env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` },
    });
    child.stderr.on('data', (data) => (broker.log += data));
    await until(() => /running/.test(broker.log));
  });
  after(async () => {
    child.kill();
    await once(child, 'exit');
    fs.rmSync(folder, { recursive: true });
  });
  return broker;
}

module.exports = { useMosquitto };
