import { EdgeqError, within } from '../../../../codegen/errors.js';
import { inertText } from '../../../../codegen/ir/print.js';
import { arrangementOf } from '../../samples/axes.js';
import { checkOneInput } from '../../samples/npy.js';
import type { Span } from '../files.js';
import { commonCount } from '../memory.js';
import type { Part, PartContext } from '../part.js';
import { type Member, openArchive } from './archive.js';
import { type InputArray, openInputArray } from './input-array.js';
import { readLabelArray } from './label-array.js';
import { assignRoles } from './roles.js';
import { openArray } from './stored-array.js';

export function openNpy(file: Span, { ports, files }: PartContext): Part {
  checkOneInput(ports.length);
  const { count, read } = openInputArray(openArray(file), ports[0].shape, files);
  return { count, readers: [read] };
}

function fitsFirstInput(file: Span, { ports }: PartContext): boolean {
  try {
    arrangementOf(openArray(file).header.shape, ports[0].shape);
    return true;
  } catch (error) {
    if (error instanceof EdgeqError) return false;
    throw error;
  }
}

export async function openNpz(archive: Span, context: PartContext): Promise<Part> {
  const { ports, files, warn } = context;
  const members = await openArchive(archive, files);
  async function withArray<T>(name: string, action: (file: Span) => T): Promise<T> {
    const file = await (members.get(name) as Member)();
    return within(`array ${inertText(name)}`, () => action(file));
  }

  const roles = await assignRoles([...members.keys()], context, (name) =>
    withArray(name, (file) => fitsFirstInput(file, context)),
  );
  const inputs: InputArray[] = [];
  for (const [index, name] of roles.inputs.entries()) {
    const { shape } = ports[index];
    inputs.push(await withArray(name, (file) => openInputArray(openArray(file), shape, files)));
  }
  const count = commonCount(inputs.map((input) => input.count));
  const readers = inputs.map(({ read }) => read);
  if (roles.labels === undefined) return { count, readers };

  const labels = await withArray(roles.labels, (file) =>
    readLabelArray(openArray(file, true), count, context),
  );
  if (!labels) {
    warn(
      `the array ${inertText(roles.labels)} holds neither classes nor one-hot rows, so the samples are used without labels`,
    );
  }
  return { count, readers, labels };
}
