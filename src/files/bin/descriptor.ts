import type { FileFormat } from '../format';
import { openBin } from './read';

/** What Red Pitaya's streaming tools write. */
export const bin = { name: 'bin', open: (opening) => openBin(opening) } as const satisfies FileFormat;
