export interface Column<Row> {
  readonly title: string;
  /** Numbers are set to the right. Null is a figure that is not known. */
  readonly cell: (row: Row) => string | number | null;
}

export function formatCount(count: number | null): string {
  return count === null ? '-' : String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function formatBytes(count: number): string {
  return `${formatCount(count)} bytes`;
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function formatTable<Row>(rows: readonly Row[], columns: readonly Column<Row>[]): string[] {
  const padded = columns.map(({ title, cell }) => {
    const cells = rows.map(cell);
    const texts = [title, ...cells.map((it) => (typeof it === 'string' ? it : formatCount(it)))];
    const width = texts.reduce((widest, text) => Math.max(widest, text.length), 0);
    const isText = cells.some((it) => typeof it === 'string');
    return texts.map((text) => (isText ? text.padEnd(width) : text.padStart(width)));
  });
  return padded[0].map((_, line) =>
    padded
      .map((texts) => texts[line])
      .join('  ')
      .trimEnd(),
  );
}
