// The few pixels of other values that an editor leaves in a mask.
import { sum } from 'd3-array';
import type { Survey } from './survey.js';
import { isName, isNumber, type MaskValue } from './values.js';

/** A mask's stray pixels together: at least this many may be, at most that many, and between them this share. */
const FEW = { least: 16, most: 1000, share: 0.005 };
/** Larger patches were painted on purpose. */
const LARGEST_SPECK = 16;

function specksOf({ pixels, patches, width, height }: Survey): MaskValue[] {
  const few = Math.min(FEW.most, Math.max(FEW.least, FEW.share * width * height));
  const specks = [...pixels].filter(
    ([value, count]) => !isName(value) && count <= few && count <= LARGEST_SPECK * (patches?.get(value) ?? 1),
  );
  return sum(specks, ([, count]) => count) <= few ? specks.map(([value]) => value) : [];
}

/**
 * For each mask that has them, the values of its stray pixels: specks that no mask paints an area with, beyond
 * the values that the classes need. `stated` are those that the user has named, and `ignored` those of no class.
 */
export function findStrays(
  surveys: Survey[],
  classCount: number,
  { stated, ignored }: Record<'stated' | 'ignored', (value: MaskValue) => boolean>,
): Map<Survey, MaskValue[]> {
  const specks = new Map(surveys.map((survey) => [survey, new Set(specksOf(survey))]));
  const valuesOf = (survey: Survey): MaskValue[] =>
    [...survey.pixels.keys()].filter((value) => !ignored(value));
  const areasOf = (survey: Survey): MaskValue[] =>
    valuesOf(survey).filter((value) => !specks.get(survey)!.has(value));
  const areas = new Set(surveys.flatMap(areasOf));
  if (areas.size < 2 || new Set(surveys.flatMap(valuesOf)).size <= classCount) return new Map();

  const isClassNumber = (value: MaskValue): boolean =>
    areas.size < classCount &&
    [0, 1].some((first) =>
      [...areas, value].every((one) => isNumber(one) && one >= first && one < first + classCount),
    );
  const strays = surveys
    // In a mask that numbers its grains, a speck is a small grain.
    .filter(
      (survey) =>
        survey.fringeReach === undefined &&
        !survey.numbered &&
        (areasOf(survey).length <= classCount || areasOf(survey).every(stated)),
    )
    .map(
      (survey) =>
        [
          survey,
          [...specks.get(survey)!].filter(
            (value) => !areas.has(value) && !stated(value) && !isClassNumber(value),
          ),
        ] as const,
    );
  return new Map(strays.filter(([, values]) => values.length > 0));
}
