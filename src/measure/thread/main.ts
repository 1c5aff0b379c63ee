// The measuring thread.
import { toError } from '../../settings/errors';
import { serveLeases } from '../../threads/leased';
import { noTotals } from '../figures';
import { WHOLE_SAMPLES } from '../lower-rate';
import { Measurer } from '../measurer';
import { MAX_PART_SAMPLES } from '../parts';
import type { Reply, Request } from './protocol';

/** Further streams are taken in small parts, so that dozens of them fit in a board's memory. */
const MAX_ROOMY_STREAMS = 4;

serveLeases((post: (reply: Reply) => void) => {
  const measurers = new Map<number, Measurer>();
  const roomy = new Set<number>();
  let progress: Int32Array;

  function measure({ id, stream, bytes }: Extract<Request, { type: 'block' }>): Reply {
    try {
      const measurer = measurers.get(id)!;
      return { measurements: measurer.add({ stream, payload: Buffer.from(bytes) }), totals: measurer.totals };
    } catch (error) {
      return { error: toError(error).message };
    }
  }

  function receive(request: Request): void {
    if (request.type === 'progress') return void (progress = request.progress);
    const { id } = request;
    switch (request.type) {
      case 'open':
        if (roomy.size < MAX_ROOMY_STREAMS) roomy.add(id);
        measurers.set(
          id,
          new Measurer(request.settings, request.totals, roomy.has(id) ? MAX_PART_SAMPLES : WHOLE_SAMPLES),
        );
        break;
      case 'block':
        post(measure(request));
        Atomics.add(progress, 0, 1);
        break;
      case 'reset':
        measurers.get(id)!.totals = noTotals();
        break;
      case 'close':
        measurers.delete(id);
        roomy.delete(id);
    }
  }

  return { receive };
});
