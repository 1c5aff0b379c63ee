import type { Call } from '../../driver/protocol';
import type { Conditioning } from '../../signal/conditioning';

/** For a `serve` whose driver leaves the last filter's state to the next, which may keep it as an offset. */
export class EqualizerClearing {
  private filter?: string;

  /** The call that has to go ahead of this one, if any: leaving the bypass clears the state. */
  aheadOf({ method, args }: Call): Call | undefined {
    if (method !== 'setConditioning') return undefined;
    const conditioning = args[0] as Conditioning;
    const { equalization } = conditioning;
    const before = this.filter;
    this.filter = JSON.stringify(equalization.channels);
    if (equalization.bypassed || this.filter === before) return undefined;
    return { method, args: [{ ...conditioning, equalization: { ...equalization, bypassed: true } }] };
  }
}
