import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { readKey } from '../serve/key-file';
import { installService, SERVICE, UNIT_FOLDER } from '../serve/service';
import { SettingError, toError } from '../settings/errors';
import type { Command } from './command';
import { formEntries, optionsUsage, readServeOptions, SERVE_OPTIONS } from './serve-options';

const EVERY_NETWORK = '0.0.0.0';

export const command: Command = {
  usage: `Usage: redpitaya-stream install-service [options]

Starts "serve" now and at every boot. Once that listens, prints what to enter in Node-RED.
Run it as root, and again after an update, or to see the key.

${optionsUsage(EVERY_NETWORK)}
  --unit-folder FOLDER   Where systemd's units are (default ${UNIT_FOLDER})`,

  async run(args) {
    const { values } = parseArgs({ args, options: { ...SERVE_OPTIONS, 'unit-folder': { type: 'string' } } });
    const { keyFile, host, port } = readServeOptions(values, EVERY_NETWORK);
    if (port === 0) throw new SettingError('--port', port, 'a fixed port, from 1 to 65535');
    const options = ['--host', host, '--port', String(port), '--key-file', keyFile];
    if (values.simulator) options.push('--simulator');
    try {
      const key = readKey(keyFile, console.error);
      const commandLine = [process.execPath, join(__dirname, 'main.js'), 'serve', ...options];
      const folder = values['unit-folder'] ?? UNIT_FOLDER;
      await installService({ command: commandLine, folder, address: { host, port }, key });
      console.log(
        `Installed ${SERVICE}. Its log: journalctl -u ${SERVICE}\n\n${formEntries({ host, port }, key)}`,
      );
      return 0;
    } catch (error) {
      console.error(toError(error).message);
      return 1;
    }
  },
};
