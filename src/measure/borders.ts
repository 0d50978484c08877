// Grains from learnt borders. The net's depth rises from 0 at each grain's outline to 255 at its middle, so it
// has a valley even where two grains touch along a whole side and the mask has no neck.
import { sum } from 'd3-array';
import { stretch, type OnProgress } from './caller.js';
import { AGGREGATE, stridesOf, type ClassMask, type Section } from './section.js';
import { watershed, type GrainMap, type Landscape, type Peaks } from './watershed.js';

/** The weights of the blur add up to 16, and are not divided out, so that slopes do not become terraces. */
const FULL_HEIGHT = 16 * 255;
/** A valley parts two grains if it is deeper than these shares of the full height and of the lower summit together. */
const LEAST_VALLEY = { ofFull: 0.09, ofSummit: 0.13 };
/** In pixels of the net. A smaller piece joins the grain that it touches. */
const LEAST_AREA = 5;
/** The share of the usual summit that a piece of so many usual areas must reach. The net blurs small grains' summits. */
const leastSummit = (area: number): number => 0.66 * area ** 0.1;

type Borders = Required<Pick<ClassMask, 'width' | 'depth' | 'depthScale'>>;

/** The depth on the aggregate, blurred 1, 2, 1 over the net's pixels, so that a scan's resolution does not matter. */
function landscapeOf(
  section: Section,
  { depth, depthScale, ...mask }: Borders,
  onProgress: OnProgress,
): Landscape {
  const { width, height, pixels } = section;
  const { first, across, down } = stridesOf(section, mask.width);
  const step = Math.max(1, Math.round(1 / depthScale));
  const stride = width + 2;
  const heights = new Uint16Array(stride * (height + 2));
  const blurred = new Uint16Array(width);
  for (let y = 0; y < height; y++) {
    const [above, below] = [-Math.min(step, y) * down, Math.min(step, height - 1 - y) * down];
    for (let x = 0, at = first + y * down; x < width; x++, at += across) {
      blurred[x] = depth[at + above] + 2 * depth[at] + depth[at + below];
    }
    for (let x = 0; x < width; x++) {
      if (pixels[y * width + x] !== AGGREGATE) continue;
      const beside = blurred[Math.max(0, x - step)] + blurred[Math.min(width - 1, x + step)];
      heights[(y + 1) * stride + x + 1] = 1 + 2 * blurred[x] + beside;
    }
    onProgress(y / height);
  }
  return { stride, rows: height + 2, heights };
}

/**
 * Where the mask is wrong, the net seldom sees a grain's middle. Summits are judged against the others, since
 * a young net gives low ones throughout. No piece that is larger than usual is doubted, as it may decide the grading.
 */
function doubtfulAmong({ summits, areas }: Peaks): Uint8Array {
  const total = sum(areas);
  const usualSummit = sum(areas, (area, grain) => area * summits[grain]) / total;
  const usualArea = Math.exp(sum(areas, (area) => area && area * Math.log(area)) / total);
  return Uint8Array.from(areas, (area, grain) =>
    Number(area > 0 && area < usualArea && summits[grain] < leastSummit(area / usualArea) * usualSummit),
  );
}

/** The depth lies in the frame of the mask that the section was cut from. */
export function partAtBorders(section: Section, borders: Borders, onProgress?: OnProgress): GrainMap {
  const landscape = landscapeOf(section, borders, stretch(onProgress, 0, 0.2));
  const joining = {
    allowedDip: (lower: number): number => LEAST_VALLEY.ofFull * FULL_HEIGHT + LEAST_VALLEY.ofSummit * lower,
    leastArea: LEAST_AREA / borders.depthScale ** 2,
  };
  const { peaks, ...map } = watershed(landscape, joining, stretch(onProgress, 0.2, 1));
  return { ...map, doubtful: doubtfulAmong(peaks) };
}
