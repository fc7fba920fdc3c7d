import { within } from '../../../codegen/errors.js';
import { checkGraph } from './check-graph.js';
import { pack, unpack } from './container.js';
import { type EqModel, readHeader, writeHeader } from './header.js';
import { FORMAT_VERSION, migrate } from './versions.js';

export { isEq } from './container.js';

export function readEq(bytes: Uint8Array): EqModel {
  const { version, header, data } = unpack(bytes);
  const model = readHeader(migrate(header, version), data);
  checkGraph(model.graph);
  return model;
}

/** The same model gives the same bytes. It never gives a file that `readEq` refuses. */
export function writeEq(model: EqModel): Uint8Array {
  const bytes = pack({ version: FORMAT_VERSION, ...writeHeader(model) });
  within('its .eq file would not open', () => readEq(bytes));
  return bytes;
}
