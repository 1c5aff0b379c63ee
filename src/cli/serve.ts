import { parseArgs } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { readKey } from '../serve/key-file';
import { serve } from '../serve/server';
import { showAddress } from '../settings/address';
import { toError } from '../settings/errors';
import type { Command } from './command';
import { formEntries, optionsUsage, readServeOptions, SERVE_OPTIONS } from './serve-options';
import { onStopSignal } from './stop-signals';

const LOOPBACK = '127.0.0.1';

export const command: Command = {
  usage: `Usage: redpitaya-stream serve [options]

Runs the driver on the board, for a Node-RED on the network that has the key. Run it as root.

${optionsUsage(`${LOOPBACK}: this machine alone`)}`,

  async run(args) {
    const { values } = parseArgs({ args, options: SERVE_OPTIONS });
    const { keyFile, ...address } = readServeOptions(values, LOOPBACK);
    // Next to nothing here outlives a block, so growing heaps would only take the board's memory.
    setFlagsFromString('--optimize-for-size');
    setFlagsFromString('--semi-space-growth-factor=1');
    const stop = new Promise(onStopSignal);
    try {
      const key = readKey(keyFile, console.error);
      const backend = values.simulator ? 'simulator' : 'board';
      const server = await serve({ ...address, key, backend, log: console.log });
      console.log(`Serving the ${backend}, listening on ${showAddress(server.address)}`);
      // What is not a terminal may be a log, where a key does not belong.
      console.log(formEntries(server.address, process.stdout.isTTY ? key : `the text of ${keyFile}`));
      if (values.host === undefined)
        console.log('Only this machine can connect. For others, add --host 0.0.0.0');
      await stop;
      await server.close();
      return 0;
    } catch (error) {
      const inUse = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
      console.error(
        inUse ? `${showAddress(address)} is in use. Does the service run already?` : toError(error).message,
      );
      return 1;
    }
  },
};
