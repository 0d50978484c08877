// What a reader should know before relying on the figures.
import type { Measurement } from '../measure/measure.js';

const FEW_GRAINS = 50;
/** Concrete holds about this much with its sand, most of which a scan does not resolve. */
const MOST_AGGREGATE = 0.75;
/** In percent of the aggregate's area. Where so much touches at a neck, more touches without one. */
const MOST_TOUCHING = 25;

export function cautionsOf(measurement: Measurement): string[] {
  const { grainCount, aggregateFraction, d50, parting, scale, specimen, stability } = measurement;
  const longest = Math.max(specimen.width, specimen.height);
  const cautions = [
    aggregateFraction === 0 && 'The section shows no aggregate at all. Check the mask or the model.',
    aggregateFraction > 0 && grainCount === 0 && 'The filters removed every grain, so there is no grading.',
    aggregateFraction > MOST_AGGREGATE &&
      `Over ${100 * MOST_AGGREGATE}% of the section is aggregate. Check the overlay: the mask may be wrong, or aggregate and paste swapped.`,
    parting.method === 'necks' &&
      parting.touchingShare > MOST_TOUCHING &&
      `Many grains touch (${parting.touchingShare.toFixed(0)}% of the aggregate's area). A plain mask cannot part those that touch along a side, ` +
        'so the grading may be far too coarse. Use a mask that numbers its grains, or a model that has learnt borders.',
    (longest < 5 || longest > 2000) &&
      `At this scale the specimen is ${Number(longest.toPrecision(3))} mm long. Check the pixel size.`,
    d50 !== null &&
      d50 < 10 * scale.mmPerPx &&
      'D50 is under 10 pixels, so the grading is rough. Scan more finely.',
    stability.stable !== null &&
      specimen.round &&
      'The specimen is round. If it is a slice across a core, it has no top, and the verdict says nothing about sinking.',
    stability.stable !== null &&
      stability.coarseGrainCount < FEW_GRAINS &&
      `The verdict rests on only ${stability.coarseGrainCount} coarse grains, so chance alone may decide it. Measure further sections.`,
  ];
  return cautions.filter((caution) => caution !== false);
}
