#!/usr/bin/env node
import { toError } from '../settings/errors';
import type { Command } from './command';

/** Loaded on demand: `serve` shares the board's memory with little to spare. */
const COMMANDS: Record<string, () => Promise<Command>> = {
  doctor: async () => (await import('./doctor.js')).doctor,
  serve: async () => (await import('./serve.js')).serveCommand,
  'install-service': async () => (await import('./install-service.js')).installCommand,
};

async function overview(): Promise<string> {
  const all = await Promise.all(Object.values(COMMANDS).map((load) => load()));
  return all.map(({ usage }) => usage).join('\n\n\n');
}

async function main(args: string[]): Promise<number> {
  const at = args.findIndex((word) => Object.hasOwn(COMMANDS, word));
  const command = await COMMANDS[args[at]]?.();
  const usage = command?.usage ?? (await overview());
  if (args.includes('--help') || args.includes('-h')) {
    console.log(usage);
    return 0;
  }
  try {
    if (!command) throw new Error(`The commands are ${Object.keys(COMMANDS).join(', ')}`);
    return await command.run(args.filter((_, i) => i !== at));
  } catch (error) {
    console.error(`${toError(error).message}\n\n${usage}`);
    return 2;
  }
}

void main(process.argv.slice(2)).then((code) => (process.exitCode = code));
