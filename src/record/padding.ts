const MAX_BYTES = 64 * 2 ** 20;
const ZEROS_PER_BYTE = 10;
/** A gap this small costs less than the new file that would take its place. */
const FREE_BYTES = 8192;

/** The zeros that one recorder may still write for gaps. Samples earn them, so gaps cannot fill a disk. */
export class PaddingAllowance {
  private bytes = MAX_BYTES;

  get available(): number {
    return Math.max(this.bytes, FREE_BYTES);
  }

  earn(sampleBytes: number): void {
    this.bytes = Math.min(MAX_BYTES, this.bytes + ZEROS_PER_BYTE * sampleBytes);
  }

  spend(zeros: number): void {
    this.bytes = Math.max(0, this.bytes - zeros);
  }
}
