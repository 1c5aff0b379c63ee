// Installs `serve` as a service of systemd.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const SERVICE = 'redpitaya-stream.service';
export const UNIT_FOLDER = '/etc/systemd/system';

/** systemd expands % and $, and splits at spaces. */
function quoted(word: string): string {
  if (/\p{Cc}/u.test(word)) throw new Error(`${JSON.stringify(word)} holds a control character`);
  return `"${word.replace(/["\\]/g, '\\$&').replace(/[%$]/g, '$&$&')}"`;
}

const unitText = (command: string[]): string => `[Unit]
Description=Red Pitaya driver for Node-RED on the network
After=network.target
StartLimitIntervalSec=0

[Service]
ExecStart=${command.map(quoted).join(' ')}
Restart=always
RestartSec=1
NoNewPrivileges=true

[Install]
WantedBy=multi-user.target
`;

function systemctl(...args: string[]): void {
  const { status, stderr, error } = spawnSync('systemctl', args, { encoding: 'utf8' });
  if (error)
    throw new Error(`systemctl could not be run, so this machine may not have systemd: ${error.message}`);
  if (status !== 0) throw new Error(`"systemctl ${args.join(' ')}" failed: ${stderr.trim()}`);
}

/** Starts `command` now and at every boot. Run again, it replaces the service. */
export function installService(command: string[], folder: string): void {
  const file = join(folder, SERVICE);
  try {
    writeFileSync(file, unitText(command));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EACCES') throw new Error(`Only root may write ${file}`, { cause: error });
    if (code === 'ENOENT')
      throw new Error(`There is no ${folder}, so this machine has no systemd`, { cause: error });
    throw error;
  }
  systemctl('daemon-reload');
  systemctl('enable', SERVICE);
  systemctl('restart', SERVICE);
}
