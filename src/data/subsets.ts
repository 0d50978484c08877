// Parts of a data set, and a record of its contents by which a later run can tell what changed.
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { relative, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { group } from 'd3-array';
import { UserError } from '../errors.js';
import { failedTo } from '../platform/files.js';
import { requireAllClasses, type Dataset, type Item, type LabelledItem } from './dataset.js';
import { Random } from './random.js';
import { someOf } from './wording.js';

export { requireAllClasses };

export function subset(
  dataset: Dataset,
  labelled: LabelledItem[],
  unlabelled: Item[] = dataset.unlabelled,
): Dataset {
  return { ...dataset, labelled, unlabelled };
}

/** Holds out about `share` of the labelled images, at least one, and leaves at least one. */
export function splitValidation(
  dataset: Dataset,
  share: number,
  seed: number,
): { training: Dataset; validation: Dataset } {
  const { labelled } = dataset;
  if (labelled.length < 2) {
    throw new UserError(
      `${dataset.folder} has one labelled image, so none can be held out. Label another, or train without validation.`,
    );
  }
  const count = Math.min(labelled.length - 1, Math.max(1, Math.round(share * labelled.length)));
  const heldOut = new Set(new Random(seed, 'validation').shuffled(labelled).slice(0, count));
  const training = subset(
    dataset,
    labelled.filter((item) => !heldOut.has(item)),
  );
  requireAllClasses(training);
  return {
    training,
    validation: subset(
      dataset,
      labelled.filter((item) => heldOut.has(item)),
      [],
    ),
  };
}

/** A hash of each file, by its path within the data set. Moving the folder changes nothing. */
export type Fingerprint = Record<string, string>;

export async function fingerprint({ folder, labelled, unlabelled }: Dataset): Promise<Fingerprint> {
  const hashes: Fingerprint = {};
  const add = async (path: string, reading = ''): Promise<void> => {
    const hash = createHash('sha256').update(reading);
    await pipeline(createReadStream(path), hash).catch(failedTo('read', path));
    hashes[relative(folder, path).split(sep).join('/').normalize('NFC')] = hash.digest('hex').slice(0, 16);
  };
  for (const { image } of [...labelled, ...unlabelled]) await add(image);
  // The same file read by another mapping is other data.
  const uses = labelled.flatMap(({ mask, furtherMasks = [], classPixels }) =>
    [mask, ...furtherMasks].map((path) => ({ path, reading: classPixels.join() })),
  );
  for (const [path, all] of group(uses, (use) => use.path))
    await add(path, all.map(({ reading }) => reading).join(';'));
  return hashes;
}

/** Such as "changed: masks/a.png; added: images/b.png", or undefined where nothing differs. */
export function describeDifference(before: Fingerprint, now: Fingerprint): string | undefined {
  const kinds = {
    changed: Object.keys(now).filter((path) => path in before && before[path] !== now[path]),
    added: Object.keys(now).filter((path) => !(path in before)),
    removed: Object.keys(before).filter((path) => !(path in now)),
  };
  const found = Object.entries(kinds).filter(([, paths]) => paths.length > 0);
  return found.map(([kind, paths]) => `${kind}: ${someOf(paths)}`).join('; ') || undefined;
}
