import { readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { EdgeqError } from '../../../../codegen/errors.js';
import { inertText } from '../../../../codegen/ir/print.js';
import { fileError } from '../../file-errors.js';
import { LabelList } from '../labels.js';
import type { Labels } from '../part.js';
import { byCodePoint, listNames } from '../text.js';

const IMAGE = /\.(png|jpe?g|jpe|jfif)$/i;
const OTHER_IMAGE = /\.(bmp|gif|webp|tiff?|heic|heif|avif|p[bgp]m)$/i;
const CLUTTER = /^(\..*|__MACOSX|@eaDir|thumbs\.db|desktop\.ini)$/i;
const SPLIT = /^(train|training|test|testing|val|valid|validation)$/i;

export interface ImageList {
  /** From the folder. */
  readonly paths: readonly string[];
  readonly labels?: Labels;
}

interface Listing {
  readonly files: string[];
  readonly folders: string[];
}

function list(folder: string): Listing {
  const listing: Listing = { files: [], folders: [] };
  try {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (CLUTTER.test(entry.name)) continue;
      const path = join(folder, entry.name);
      const target = entry.isSymbolicLink() ? statSync(path, { throwIfNoEntry: false }) : entry;
      listing[target?.isDirectory() ? 'folders' : 'files'].push(entry.name);
    }
  } catch (error) {
    throw fileError('read', folder, error);
  }
  listing.files.sort(byCodePoint);
  listing.folders.sort(byCodePoint);
  return listing;
}

/** `ancestors` keeps a link from leading round in a circle. */
function filesUnder(root: string, path: string, ancestors: readonly string[]): string[] {
  const folder = realpathSync(join(root, path));
  if (ancestors.includes(folder)) return [];
  const { files, folders } = list(folder);
  const deeper = folders.flatMap((name) =>
    filesUnder(root, join(path, name), [...ancestors, folder]),
  );
  return files.map((name) => join(path, name)).concat(deeper);
}

function checkIsNotSplit(root: string, folders: readonly string[]): void {
  const areSplits = folders.length > 1 && folders.every((name) => SPLIT.test(name));
  const split = folders.find(
    (name) => SPLIT.test(name) && (areSplits || list(join(root, name)).folders.length > 0),
  );
  if (split === undefined) return;
  throw new EdgeqError(
    `its subfolders (${listNames(folders)}) look like parts of a data set, not classes`,
    `Give one of them, such as ${join(root, split)}.`,
  );
}

/** A subfolder is a class. Images that are in the folder itself have no labels. */
export function listImages(root: string, warn: (message: string) => void): ImageList {
  const { files, folders } = list(root);
  checkIsNotSplit(root, folders);
  const labels = new LabelList();
  const classified: string[] = [];
  const skipped = files.filter((name) => OTHER_IMAGE.test(name));
  for (const name of folders) {
    const paths = filesUnder(root, name, [realpathSync(root)]);
    // An empty folder still takes a place among the classes.
    if (paths.length === 0) labels.declare(name);
    for (const path of paths) {
      if (OTHER_IMAGE.test(path)) skipped.push(path);
      if (!IMAGE.test(path)) continue;
      classified.push(path);
      labels.add(name);
    }
  }
  if (skipped.length > 0) {
    warn(`leaving out images that are neither PNG nor JPEG: ${listNames(skipped)}`);
  }
  const loose = files.filter((name) => IMAGE.test(name));
  if (loose.length > 0 && classified.length > 0) {
    throw new EdgeqError(
      `some images are in subfolders, which are classes, but ${inertText(loose[0])} is in none`,
      'Move every image into the subfolder of its class, or all of them out.',
    );
  }
  if (loose.length > 0) return { paths: loose };
  if (classified.length > 0) return { paths: classified, labels };
  throw new EdgeqError(
    'the folder has no PNG or JPEG images',
    'Give a folder of images, or name each .npy, .npz or .csv file.',
  );
}
