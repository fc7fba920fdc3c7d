import { indices } from '../numbers.js';

interface Gap {
  readonly start: number;
  readonly bytes: number;
}

const SIZE_CLASSES = 48;
const MOST_GAPS_TRIED = 8;

function sizeClass(bytes: number): number {
  return bytes.toString(2).length;
}

/** The unused parts of an arena that grows on demand. Each call takes a bounded time. */
export class FreeSpace {
  private top = 0;
  private readonly byStart = new Map<number, Gap>();
  private readonly byEnd = new Map<number, Gap>();
  private readonly bySize = indices(SIZE_CLASSES).map(() => new Set<Gap>());

  /** Gives the offset of `bytes` that are now in use. */
  take(bytes: number): number {
    const gap = this.findGap(bytes);
    if (!gap) {
      this.top += bytes;
      return this.top - bytes;
    }
    this.remove(gap);
    if (gap.bytes > bytes) this.insert({ start: gap.start + bytes, bytes: gap.bytes - bytes });
    return gap.start;
  }

  giveBack(offset: number, bytes: number): void {
    const [below, above] = [this.byEnd.get(offset), this.byStart.get(offset + bytes)];
    if (below) this.remove(below);
    if (above) this.remove(above);
    const start = below?.start ?? offset;
    const end = offset + bytes + (above?.bytes ?? 0);
    if (end === this.top) this.top = start;
    else this.insert({ start, bytes: end - start });
  }

  private findGap(bytes: number): Gap | undefined {
    for (const gaps of this.bySize.slice(sizeClass(bytes))) {
      let tried = 0;
      for (const gap of gaps) {
        if (gap.bytes >= bytes) return gap;
        if (++tried === MOST_GAPS_TRIED) break;
      }
    }
    return undefined;
  }

  private insert(gap: Gap): void {
    this.byStart.set(gap.start, gap);
    this.byEnd.set(gap.start + gap.bytes, gap);
    this.bySize[sizeClass(gap.bytes)].add(gap);
  }

  private remove(gap: Gap): void {
    this.byStart.delete(gap.start);
    this.byEnd.delete(gap.start + gap.bytes);
    this.bySize[sizeClass(gap.bytes)].delete(gap);
  }
}
