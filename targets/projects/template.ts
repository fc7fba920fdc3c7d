import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import type { Generated } from '../../codegen/generated.js';
import type { Port } from '../../codegen/ir/graph.js';
import { packageFile } from '../../codegen/package-files.js';

const RELATIVE_INCLUDE = /^#include "(\..+)"$/gm;
const PLACEHOLDER = /mymodel|MYMODEL|@[A-Z]+@/g;

function readWithIncludes(path: string): string {
  const text = readFileSync(packageFile('targets', 'projects', 'templates', path), 'utf8');
  return text
    .replaceAll('\r\n', '\n')
    .replace(RELATIVE_INCLUDE, (_, included: string) =>
      readWithIncludes(posix.join(posix.dirname(path), included)).trimEnd(),
    );
}

function repeatForPorts(text: string, side: 'input' | 'output', ports: readonly Port[]): string {
  const numbered = new RegExp(`(${side}|${side.toUpperCase()})_N`, 'g');
  const copiesOf = (paragraph: string): string[] =>
    ports.map(({ tensor }, index) =>
      paragraph.replace(numbered, `$1_${index}`).replaceAll(`${side}_type`, `${tensor.type}_t`),
    );
  return text
    .split('\n\n')
    .flatMap((paragraph) => (paragraph.includes(`${side}_N`) ? copiesOf(paragraph) : [paragraph]))
    .join('\n\n');
}

/**
 * Fills in a file of templates/, which is written for a model called `mymodel`.
 *
 * - An `#include` whose path starts with a dot becomes that file's text.
 * - A paragraph with `input_N` is repeated for each input, whose C type replaces `input_type`. The
 *   same goes for outputs.
 * - `@KEY@` becomes `phrases.KEY`.
 */
export function fillTemplate(
  path: string,
  { name, graph }: Generated,
  phrases: Readonly<Record<string, string>>,
): string {
  const values = new Map([
    ['mymodel', name],
    ['MYMODEL', name.toUpperCase()],
    ...Object.entries(phrases).map(([key, phrase]) => [`@${key}@`, phrase] as const),
  ]);
  const withInputs = repeatForPorts(readWithIncludes(path), 'input', graph.inputs);
  const withPorts = repeatForPorts(withInputs, 'output', graph.outputs);
  // The name goes in last and in one pass, so that no part of it is taken for a placeholder.
  return withPorts.replace(PLACEHOLDER, (placeholder) => values.get(placeholder) ?? placeholder);
}
