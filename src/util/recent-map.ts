/** Keeps the entries that were used last, and forgets the rest. */
export class RecentMap<Value> {
  readonly entries = new Map<string, Value>();

  constructor(
    private readonly capacity: number,
    private readonly onForget: (value: Value) => void = () => {},
  ) {}

  get(key: string, create: () => Value): Value {
    return this.set(key, this.entries.get(key) ?? create());
  }

  set(key: string, value: Value): Value {
    this.entries.delete(key);
    this.entries.set(key, value);
    if (this.entries.size > this.capacity) {
      const [[oldestKey, oldest]] = this.entries;
      this.entries.delete(oldestKey);
      this.onForget(oldest);
    }
    return value;
  }
}
