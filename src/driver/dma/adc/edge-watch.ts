/** Finds, in the data, an edge that the comparator can only hint at. */
export interface EdgeWatch {
  /** Whether the attempt should be renewed. */
  readonly exhausted: boolean;
  /** Looks at the new slots; `rise` is where the comparator fired. Returns a sample at or after a likely edge. */
  update(rise: number | undefined): number | undefined;
  /** The edge itself. Call with the DMA stopped. */
  findEdge(): number | undefined;
}
