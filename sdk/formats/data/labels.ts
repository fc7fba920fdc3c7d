import type { Labels } from './part.js';

/** What labels are usually called, in the order of preference. */
export const LABEL_NAMES = ['y', 'label', 'labels', 'target', 'targets', 'class', 'classes'];

/** Collects labels that are written as text. */
export class LabelList implements Labels {
  readonly values: number[] = [];
  readonly names: string[] = [];
  private readonly places = new Map<string, number>();

  /** Makes a class known, whether or not a sample has it. */
  declare(text: string): number {
    // macOS stores accents in file names as characters of their own.
    const name = text.trim().normalize('NFC');
    const place = this.places.get(name) ?? this.names.push(name) - 1;
    this.places.set(name, place);
    return place;
  }

  add(text: string): void {
    this.values.push(this.declare(text));
  }
}
