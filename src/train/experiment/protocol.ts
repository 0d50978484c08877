// The paper's protocol: Tk trains on k tiles of each core and tests on the other labelled tiles.
import { group, sum } from 'd3-array';
import type { Dataset, LabelledItem } from '../../data/dataset.js';
import { Random } from '../../data/random.js';
import { requireAllClasses, subset } from '../../data/subsets.js';
import { IGNORE } from '../../data/types.js';
import { messageOf, UserError } from '../../errors.js';

/** What comes before the last underscore, as in core03_tile07. */
export const DEFAULT_CORE_PATTERN = '^(.+)_';

export type Cores = ReadonlyMap<string, LabelledItem[]>;

/** The labelled tiles by core: the pattern's first group in a tile's name, or else its whole match. */
export function groupByCore(dataset: Dataset, pattern: string = DEFAULT_CORE_PATTERN): Cores {
  let expression: RegExp;
  try {
    expression = new RegExp(pattern);
  } catch (error) {
    throw new UserError(`--core-pattern is no regular expression: ${messageOf(error)}.`);
  }
  return group(dataset.labelled, ({ name, image }) => {
    const match = expression.exec(name);
    if (match) return match[1] ?? match[0];
    throw new UserError(
      `The name of ${image} does not match ${pattern}, so its core is unknown. ` +
        `Give --core-pattern a regular expression whose first group is the core, or '^' if all are of one core.`,
    );
  });
}

export interface Split {
  readonly training: Dataset;
  readonly test: Dataset;
}

/** The seed draws the tiles. Those of a smaller k are among those of a larger one. */
export function splitTiles(dataset: Dataset, cores: Cores, k: number, seed: number, test?: Dataset): Split {
  const chosen = new Set<LabelledItem>();
  for (const [core, tiles] of cores) {
    if (tiles.length < k) {
      throw new UserError(
        `T${k} needs ${k} labelled tiles of each core, and the core "${core}" has ${tiles.length}. ` +
          'Lower --tiles, or correct --core-pattern.',
      );
    }
    for (const tile of new Random(seed, 'tiles', core).shuffled(tiles).slice(0, k)) chosen.add(tile);
  }
  const training = subset(
    dataset,
    dataset.labelled.filter((tile) => chosen.has(tile)),
  );
  requireAllClasses(training);
  const others = dataset.labelled.filter((tile) => !chosen.has(tile));
  if (!test && others.length === 0) {
    throw new UserError(`T${k} leaves no labelled tile to test on. Lower --tiles, or give a --test set.`);
  }
  return { training, test: test ?? subset(dataset, others, []) };
}

/** The data set with its first `count` classes; the later ones count as the first. */
export function keepClasses(dataset: Dataset, count: number = dataset.classes.length): Dataset {
  const { classes } = dataset;
  if (count === classes.length) return dataset;
  if (count > classes.length) {
    throw new UserError(`--vary classes=${count}: ${dataset.folder} has only ${classes.join(', ')}.`);
  }
  const merged = ([first, ...rest]: number[]): number[] => [
    first + sum(rest.slice(count - 1)),
    ...rest.slice(0, count - 1),
  ];
  return {
    ...dataset,
    classes: classes.slice(0, count),
    labelled: dataset.labelled.map((item) => ({
      ...item,
      numbered: false,
      classPixels: merged(item.classPixels),
    })),
    // The grains of the classes that are merged away have numbers too.
    readGrains: undefined,
    async readLabels(item) {
      const labels = await dataset.readLabels(item);
      return { ...labels, data: labels.data.map((label) => (label < count || label === IGNORE ? label : 0)) };
    },
  };
}
