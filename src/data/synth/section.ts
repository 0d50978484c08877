// A synthetic section through concrete, with the truth about every grain. The same options draw the same one.
import { UserError } from '../../errors.js';
import { warnOfUnknownOptions, type KnownOptions } from '../../unknown-options.js';
import { checkPixelLimit } from '../decode.js';
import { Random } from '../random.js';
import { TWO_CLASSES, type LabelMap, type RgbImage, type Size } from '../types.js';
import { placeGrains, type Grain, type Mix } from './layout.js';
import { fillDisc, paintSection, type Disc } from './paint.js';

const VOID = 2;
const VOID_SHARE = 0.03;
const DEFAULT_GAP_PIXELS = 1.5;

export const DEFAULT_MIX = {
  seed: 1,
  width: 256,
  height: 256,
  mmPerPx: 0.4,
  minSize: 2,
  maxSize: 16,
  exponent: 0.5,
  aggregateShare: 0.36,
  sinking: 0,
} satisfies Partial<Mix>;

export interface SectionOptions extends Partial<Mix> {
  /** Draws air voids as a third class. */
  voids?: boolean;
}

export const SECTION_OPTIONS = {
  seed: true,
  width: true,
  height: true,
  mmPerPx: true,
  minSize: true,
  maxSize: true,
  exponent: true,
  aggregateShare: true,
  sinking: true,
  gap: true,
  voids: true,
} satisfies KnownOptions<SectionOptions>;

export interface SyntheticLayout extends Size {
  mmPerPx: number;
  classes: string[];
  labels: LabelMap;
  /** 0 outside grains, i + 1 in grain i. */
  instances: Int32Array;
  grains: Grain[];
}

export function mixOf(options: SectionOptions): Mix {
  const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const mix = {
    ...DEFAULT_MIX,
    gap: DEFAULT_GAP_PIXELS * (options.mmPerPx ?? DEFAULT_MIX.mmPerPx),
    ...given,
  };
  checkPixelLimit('The section', mix);
  if (!(mix.minSize > 0 && mix.minSize <= mix.maxSize)) {
    throw new UserError(
      `--min-size (${mix.minSize} mm) must lie between 0 and --max-size (${mix.maxSize} mm).`,
    );
  }
  return mix;
}

/** Marks round voids in the paste of `labels`. */
function addVoids(labels: LabelMap, { seed, mmPerPx }: Mix): Disc[] {
  const { width, height, data } = labels;
  const random = new Random(seed, 'voids');
  const voids: Disc[] = [];
  for (let spent = 0; spent < VOID_SHARE * data.length;) {
    const radius = Math.max(1, (0.9 + 1.8 * random.next() ** 2) / mmPerPx);
    const disc = { x: random.between(0, width), y: random.between(0, height), radius };
    let free = true;
    fillDisc({ ...disc, radius: radius + 1 }, labels, (at) => (free &&= data[at] === 0));
    // A failed try spends a little too, so a full section ends.
    spent += (free ? 1 : 0.01) * Math.PI * radius ** 2;
    if (!free) continue;
    fillDisc(disc, labels, (at) => (data[at] = VOID));
    voids.push(disc);
  }
  return voids;
}

function layOut(mix: Mix, withVoids = false): { layout: SyntheticLayout; voids: Disc[] } {
  const { width, height, mmPerPx } = mix;
  const { instances, grains } = placeGrains(mix);
  const labels = { width, height, data: new Uint8Array(instances.length) };
  for (let at = 0; at < instances.length; at++) if (instances[at] > 0) labels.data[at] = 1;
  const voids = withVoids ? addVoids(labels, mix) : [];
  const classes = withVoids ? [...TWO_CLASSES, 'void'] : [...TWO_CLASSES];
  return { layout: { width, height, mmPerPx, classes, labels, instances, grains }, voids };
}

/** The truth alone, which is much quicker than painting it. */
export function drawLayout(options: SectionOptions = {}): SyntheticLayout {
  return layOut(mixOf(options), options.voids).layout;
}

export function drawSection(options: SectionOptions = {}): SyntheticLayout & { image: RgbImage } {
  warnOfUnknownOptions('drawSection', options, SECTION_OPTIONS);
  const mix = mixOf(options);
  const { layout, voids } = layOut(mix, options.voids);
  return { ...layout, image: paintSection(mix, layout.instances, layout.grains, voids) };
}
