import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';

// Node's type definitions leave this global out.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: unknown };
};

/** `file` is in this folder, unless it is a whole path. Throws where the processor or the engine cannot run it. */
export function instantiate<Exports>(file: string): Exports {
  const module = new WebAssembly.Module(readFileSync(resolve(__dirname, file)));
  return new WebAssembly.Instance(module).exports as Exports;
}

/** Gives the SIMD version, or the plain one where that cannot run. Loads at first use: most threads need none. */
export function fastestOf<T>(loadSimd: () => T, plain: () => T): () => T {
  let fastest: T | undefined;
  return () => {
    try {
      return (fastest ??= loadSimd());
    } catch {
      return (fastest = plain());
    }
  };
}
