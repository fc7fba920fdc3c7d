import { invariant, within } from '../../../codegen/errors.js';
import { product, sum } from '../../../codegen/numbers.js';
import type { Classes } from './classes.js';
import type { DataBatch, DataSet } from './data-set.js';
import type { Files } from './files.js';
import type { DataPort, NamedPart } from './part.js';

/** The parts' samples, one part after another. */
export function joinParts(
  parts: readonly NamedPart[],
  ports: readonly DataPort[],
  { labels, classNames }: Classes,
  preprocessors: readonly ((values: Float32Array) => void)[],
  files: Files,
): DataSet {
  const count = sum(parts.map((part) => part.count));
  const sizes = ports.map(({ shape }) => product(shape));
  let isOpen = true;

  function locate(position: number): [part: number, position: number] {
    invariant(Number.isInteger(position) && position >= 0 && position < count, 'a sample exists');
    let part = 0;
    let rest = position;
    while (rest >= parts[part].count) rest -= parts[part++].count;
    return [part, rest];
  }

  function read(positions: readonly number[]): DataBatch {
    invariant(isOpen, 'a data set is read before it is closed');
    const places = positions.map(locate);
    const inputs = sizes.map((size, port) => {
      const values = new Float32Array(places.length * size);
      places.forEach(([part, position], slot) => {
        const target = values.subarray(slot * size, (slot + 1) * size);
        within(parts[part].name, () => parts[part].readers[port](position, target));
        preprocessors[port]?.(target);
      });
      return values;
    });
    if (!labels) return { inputs };
    return { inputs, labels: Int32Array.from(places, ([part, at]) => labels[part][at]) };
  }

  function close(): void {
    isOpen = false;
    files.close();
  }

  return { count, hasLabels: labels !== undefined, classNames, read, close };
}

/** Some of the samples, in the order given. It is a view: close `data`, not the view. */
export function selectSamples(data: DataSet, positions: readonly number[]): DataSet {
  return {
    count: positions.length,
    hasLabels: data.hasLabels,
    classNames: data.classNames,
    read: (chosen) => data.read(chosen.map((position) => positions[position])),
    close: () => {},
  };
}
