import { getSystemErrorName } from 'node:util';
import { toError } from '../../settings/errors';
import { MAP_SHARED, PROT_READ_WRITE, requireOptional, type Libc, type Mapping } from './libc';

export type MapperChoice = 'auto' | 'mmap-io' | 'koffi';

export interface Mapper {
  name: string;
  warning?: string;
  map(descriptor: number, offset: number, length: number): Mapping;
}

interface MmapIo {
  map(length: number, protection: number, flags: number, descriptor: number, offset: number): Buffer;
}

function mmapIoMapper(): Mapper {
  const mmapIo = requireOptional('mmap-io') as MmapIo;
  return {
    name: 'mmap-io',
    map(descriptor, offset, length) {
      try {
        // mmap-io unmaps when the Buffer is collected, which its thread sees to once it is idle.
        return {
          bytes: mmapIo.map(length, PROT_READ_WRITE, MAP_SHARED, descriptor, offset),
          unmap: () => {},
        };
      } catch (error) {
        const errno = /mmap failed, (\d+)/.exec(toError(error).message)?.[1];
        throw Object.assign(toError(error), { code: errno && getSystemErrorName(-Number(errno)) });
      }
    },
  };
}

/** mmap-io needs a compiler, so it is there only if the user has installed it. koffi comes prebuilt. */
export function chooseMapper(choice: MapperChoice, libc: Libc): Mapper {
  const koffiMapper: Mapper = { name: 'koffi', map: (...args) => libc.map(...args) };
  if (choice === 'koffi') return koffiMapper;
  try {
    return mmapIoMapper();
  } catch {
    if (choice === 'auto') return koffiMapper;
    return {
      ...koffiMapper,
      warning: 'The mmap-io module is not installed, so koffi maps the memory instead.',
    };
  }
}
