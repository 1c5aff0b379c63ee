#!/usr/bin/env node
import { createRequire } from 'node:module';
import { toError } from '../settings/errors';
import type { Command } from './command';

const load = createRequire(__filename) as (file: string) => { command: Command };

/** Each is the file of that name, loaded on demand: `serve` has little memory to spare. */
const COMMANDS = ['doctor', 'serve', 'install-service'];

const commandNamed = (name: string): Command => load(`./${name}.js`).command;

async function main(args: string[]): Promise<number> {
  const at = args.findIndex((word) => COMMANDS.includes(word));
  const command = at < 0 ? undefined : commandNamed(args[at]);
  const usage = command?.usage ?? COMMANDS.map((name) => commandNamed(name).usage).join('\n\n\n');
  if (args.includes('--help') || args.includes('-h')) {
    console.log(usage);
    return 0;
  }
  try {
    if (!command) throw new Error(`The commands are ${COMMANDS.join(', ')}`);
    return await command.run(args.filter((_, i) => i !== at));
  } catch (error) {
    console.error(`${toError(error).message}\n\n${usage}`);
    return 2;
  }
}

void main(process.argv.slice(2)).then((code) => (process.exitCode = code));
