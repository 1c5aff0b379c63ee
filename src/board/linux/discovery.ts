// Finds the board's parts in /sys. `root` is "/" on a board and a stand-in tree in tests.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { RegisterBlock } from '../board';
import { BoardFault, LOAD_COMMAND } from '../fault';

export interface Region {
  path: string;
  fileOffset: number;
  address: number;
  bytes: number;
}

const UIO_NAMES: Record<RegisterBlock, string[]> = {
  adc: ['rp_oscilloscope', 'rp_oscilloscope@40000000'],
  gpio: ['rp_gpio', 'rp_gpio@40200000'],
};
const RESERVED_NODES = ['buffer@2000000_b', 'buffer@1000000'];
const LOADERS = ['overlay.sh', 'fpgautil'];
const FPGA_STATE = 'sys/class/fpga_manager/fpga0/state';
const DEVICE_TREE = 'sys/firmware/devicetree/base';

function readText(file: string): string | undefined {
  try {
    return readFileSync(file, 'latin1').replaceAll('\0', ' ').trim();
  } catch {
    return undefined;
  }
}

const listFolder = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder) : []);

function findUio(root: string, block: RegisterBlock): string | undefined {
  const folder = join(root, 'sys/class/uio');
  for (const entry of listFolder(folder)) {
    const path = join(root, 'dev', entry);
    const name = readText(join(folder, entry, 'name')) ?? '';
    if (UIO_NAMES[block].includes(name) && existsSync(path)) return path;
  }
  return undefined;
}

/** The paths of the UIO devices. Undefined unless the streaming gateware is loaded. */
export function findDevices(root: string): Record<RegisterBlock, string> | undefined {
  const [adc, gpio] = [findUio(root, 'adc'), findUio(root, 'gpio')];
  return adc && gpio ? { adc, gpio } : undefined;
}

function reservedNode(root: string): string | undefined {
  const folder = join(root, DEVICE_TREE, 'reserved-memory');
  return RESERVED_NODES.map((name) => join(folder, name, 'reg')).find((file) => existsSync(file));
}

export function looksLikeRedPitaya(root: string): boolean {
  const model = readText(join(root, DEVICE_TREE, 'model')) ?? '';
  return /red ?pitaya/i.test(model) || existsSync(join(root, LOAD_COMMAND[0])) || Boolean(reservedNode(root));
}

export function findRegion(root: string): Region {
  const device = join(root, 'dev/rp_resmem');
  const [address, bytes] = ['base', 'size'].map((name) =>
    parseInt(readText(join(root, 'sys/class/misc/rp_resmem', name)) ?? '', 16),
  );
  if (existsSync(device) && address > 0 && bytes > 0) return { path: device, fileOffset: 0, address, bytes };

  const node = reservedNode(root);
  const reg = node === undefined ? undefined : readFileSync(node);
  // Anything but the known form is refused, since the DMA engines would write wherever it points.
  if (reg?.length !== 8 || reg.readUInt32BE(0) === 0 || reg.readUInt32BE(4) === 0) {
    throw new BoardFault(
      'region',
      `No reserved memory for DMA. The device tree needs a reserved-memory node ${RESERVED_NODES.join(' or ')} ` +
        'with a 32-bit start and size: install Red Pitaya OS 2.07 or later.',
    );
  }
  const start = reg.readUInt32BE(0);
  return { path: join(root, 'dev/mem'), fileOffset: start, address: start, bytes: reg.readUInt32BE(4) };
}

/** The file is a banner, with lines such as "# Version: 3.00-a1b2c3d" and "# Build: 57". */
export function readOsVersion(root: string): string {
  const banner = readText(join(root, 'opt/redpitaya/version.txt')) ?? '';
  const [version, build] = ['Version', 'Build'].map(
    (name) => new RegExp(`^[#\\s]*${name}:[ \\t]*(\\S+)`, 'm').exec(banner)?.[1],
  );
  if (version === undefined) return /^\d\S*/.exec(banner)?.[0] ?? 'unknown';
  return build === undefined ? version : `${version}, build ${build}`;
}

/** Names whoever is programming the FPGA just now. */
export function findLoader(root: string): string | undefined {
  for (const id of listFolder(join(root, 'proc')).filter((name) => /^\d+$/.test(name))) {
    const name = readText(join(root, 'proc', id, 'comm')) ?? '';
    // A script that was handed to a shell has the shell's name.
    const [, argument = ''] = /^(ba|da)?sh$/.test(name)
      ? (readText(join(root, 'proc', id, 'cmdline')) ?? '').split(' ')
      : [];
    const loader = LOADERS.find((candidate) => candidate === name || candidate === basename(argument));
    if (loader) return `${loader} (id ${id})`;
  }
  return /^write/.test(readText(join(root, FPGA_STATE)) ?? '') ? 'the FPGA manager' : undefined;
}

export function readEeprom(root: string): Uint8Array {
  try {
    return new Uint8Array(readFileSync(join(root, 'sys/bus/i2c/devices/0-0050/eeprom')));
  } catch {
    return new Uint8Array();
  }
}
