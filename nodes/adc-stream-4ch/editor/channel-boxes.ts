import { adcStreamSchema } from '../../../src/settings/adc-stream';
import { CHANNELS } from '../../../src/signal/conditioning';
import type { EditorNode } from '../../shared/editor/register';
import { onFormChange, valueOr } from '../../shared/editor/values';

/** Returns a reader for the ticked channels. One that the board lacks shows only until it is unticked. */
export function channelBoxes(
  boxes: JQuery,
  { channels: stored, session }: EditorNode,
  inputCount: () => number,
): () => number[] {
  const ticked = (): number[] => CHANNELS.filter((channel) => boxes.eq(channel - 1).prop('checked'));
  const tick = (channels: number[]): void =>
    void boxes.each((index, box) => void $(box).prop('checked', channels.includes(index + 1)));
  tick(valueOr(adcStreamSchema.shape.channels, stored, Array.isArray(stored) ? [] : CHANNELS));
  // All four stand for all that the board has, whichever session is chosen.
  let meansAll = false;
  let shown = CHANNELS.length;
  onFormChange(boxes, () => {
    meansAll = ticked().length === CHANNELS.length || (meansAll && ticked().length === shown);
    shown = inputCount();
    if (meansAll) tick(CHANNELS.slice(0, shown));
    boxes.each(
      (index, box) =>
        void $(box)
          .parent()
          .toggle(index < shown || ticked().includes(index + 1)),
    );
  });
  // A node that had no session yet is new, and has no saved choice to keep.
  return () => (meansAll && session ? CHANNELS : ticked());
}
