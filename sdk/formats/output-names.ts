/**
 * Reads one value of `--outputs` as a list. Commas part the names, but a name can hold commas too,
 * so the longest known name wins. What is not known is passed on, for the caller to refuse.
 */
export function splitOutputNames(text: string, isKnown: (name: string) => boolean): string[] {
  const pieces = text.split(',');
  const names: string[] = [];
  for (let first = 0; first < pieces.length; ) {
    let end = pieces.length;
    while (end > first + 1 && !isKnown(pieces.slice(first, end).join(','))) end--;
    const name = pieces.slice(first, end).join(',');
    names.push(isKnown(name) ? name : name.trim());
    first = end;
  }
  return names;
}
