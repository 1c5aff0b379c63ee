// Installs `serve` as a service of systemd.
import { spawnSync } from 'node:child_process';
import { accessSync, constants, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { showAddress, type Address } from '../settings/address';
import { isTaken, provesKey } from './listening';

export const SERVICE = 'redpitaya-stream.service';
export const UNIT_FOLDER = '/etc/systemd/system';

/** Node takes several seconds to start on a board. */
const START_TIMEOUT_MS = 40_000;
const LOOK_EVERY_MS = 200;

export interface Installation {
  command: string[];
  /** Where the unit goes. */
  folder: string;
  /** Where the command listens, and with which key. */
  address: Address;
  key: string;
}

/** systemd expands % and $, and splits at spaces. */
function quoted(word: string): string {
  if (/\p{Cc}/u.test(word)) throw new Error(`${JSON.stringify(word)} holds a control character`);
  return `"${word.replace(/["\\]/g, '\\$&').replace(/[%$]/g, '$&$&')}"`;
}

/** A stop signals `serve` alone, which lets a load of the gateware finish and then makes the lines inputs. */
const unitText = (command: string[]): string => `[Unit]
Description=Red Pitaya driver for Node-RED on the network
After=network.target
StartLimitIntervalSec=0

[Service]
ExecStart=${command.map(quoted).join(' ')}
Restart=always
RestartSec=1
KillMode=mixed
TimeoutStopSec=60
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

/** What a command prints, whatever its status. */
function outputOf(command: string, ...args: string[]): string {
  const { stdout, error } = spawnSync(command, args, { encoding: 'utf8' });
  return error ? '' : stdout.trim();
}

/** Between a crash and its restart, the service is "activating". */
const isDown = (): boolean =>
  /^(activating|inactive|failed)$/.test(outputOf('systemctl', 'is-active', SERVICE));

function checkWritable(folder: string): void {
  try {
    accessSync(folder, constants.W_OK);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EACCES') throw new Error(`Only root may write ${join(folder, SERVICE)}`, { cause: error });
    if (code === 'ENOENT')
      throw new Error(`There is no ${folder}, so this machine has no systemd`, { cause: error });
    throw error;
  }
}

/** Only stopping the service tells it from a `serve` that was started by hand, which has the same key. */
async function freeAddress(address: Address, installed: boolean): Promise<void> {
  if (!(await isTaken(address))) return;
  if (installed && !isDown()) {
    systemctl('stop', SERVICE);
    if (!(await isTaken(address))) return;
    systemctl('start', SERVICE);
  }
  throw new Error(
    `${showAddress(address)} is in use by another program. Stop that one, or choose another --port. The service was not changed.`,
  );
}

async function comesToListen(address: Address, key: string): Promise<boolean> {
  const deadline = performance.now() + START_TIMEOUT_MS;
  while (!(await provesKey(address, key))) {
    if (isDown() || performance.now() > deadline) return false;
    await sleep(LOOK_EVERY_MS);
  }
  return true;
}

/** Starts `command` now and at every boot, and resolves once it listens. Run again, it replaces the service. */
export async function installService({ command, folder, address, key }: Installation): Promise<void> {
  const file = join(folder, SERVICE);
  const text = unitText(command);
  checkWritable(folder);
  await freeAddress(address, existsSync(file));
  writeFileSync(file, text);
  systemctl('daemon-reload');
  systemctl('enable', SERVICE);
  const since = `@${Math.floor(Date.now() / 1000)}`;
  systemctl('restart', SERVICE);
  if (await comesToListen(address, key)) return;
  // It would otherwise be restarted every second, for ever.
  systemctl('disable', '--now', SERVICE);
  const log = outputOf('journalctl', '-u', SERVICE, '--since', since, '-n', '30', '-o', 'cat', '--no-pager');
  throw new Error(
    `${SERVICE} did not come to listen on ${showAddress(address)}, so it was stopped and disabled. ` +
      (log ? `Its log:\n${log}` : `Its log: journalctl -u ${SERVICE}`),
  );
}
