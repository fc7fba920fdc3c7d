const QUIET_MS = 3000;

function describeSeconds(seconds: number): string {
  return seconds < 90 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`;
}

/** Says every few seconds how far some work has come, and is silent about work that is quick. */
export class Progress {
  private readonly title: string;
  private readonly total: number;
  private readonly onProgress?: (message: string) => void;
  private readonly start = performance.now();
  private lastReport = this.start;
  private done = 0;

  constructor(title: string, total: number, onProgress?: (message: string) => void) {
    this.title = title;
    this.total = total;
    this.onProgress = onProgress;
  }

  /** Also gives the event loop a turn, without which an interrupt would go unheard. */
  async advance(amount = 1, detail?: string): Promise<void> {
    this.done += amount;
    const now = performance.now();
    if (now - this.lastReport >= QUIET_MS && this.done > 0 && this.done < this.total) {
      this.lastReport = now;
      const share = this.done / this.total;
      const left = describeSeconds(((now - this.start) / 1000) * (1 / share - 1));
      const parts = [`${Math.floor(100 * share)}%`, `about ${left} left`, detail];
      this.onProgress?.(`${this.title}: ${parts.filter(Boolean).join(', ')}`);
    }
    await new Promise(setImmediate);
  }
}
