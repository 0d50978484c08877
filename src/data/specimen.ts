// Finds a sawn specimen on a scanner's lid. In doubt it finds none, and the scan stays whole.
import { mean, median, sum } from 'd3-array';
import { polygonArea, polygonLength } from 'd3-polygon';
import type { Point } from './polygon.js';
import { scaleImage } from './prepare.js';
import { findLid, levelAt, levelsOf, withShadows, type Lid, type Shade } from './specimen/lid.js';
import {
  boxMean,
  grown,
  hullOf,
  inverse,
  piecesOf,
  regionInside,
  shrunk,
  type Region,
} from './specimen/regions.js';
import { freePoints, offCircle, offRectangle } from './specimen/shape.js';
import type { RgbImage } from './types.js';

export interface Specimen {
  /** One byte for each pixel of the image: 1 on the specimen, else 0. */
  readonly mask: Uint8Array;
  /** In pixels from the image's top left corner. */
  readonly outline: Point[];
  readonly lid: Shade;
  /** The specimen's share of the image, from 0 to 1. */
  readonly share: number;
  /** How many other things of a like size lie on the lid, and were left out. */
  readonly others: number;
}

/** The search runs on a copy of at most this many pixels. */
const WORKING_PIXELS = 400_000;
const LEAST_SIDE = 48;
/** A scanner's frame may show along the edges, so the lid is also looked for this share of a side further in. */
const FRAME = 0.02;
/** What is no thicker than twice this many pixels does not count: dust, print, the ripples of JPEG. */
const THIN = 2;
/** A grey level that no stone has throughout. */
const PAPER = 240;

/** The largest thing on a lid. */
interface Body {
  readonly hull: Point[];
  /** Of the hull, in pixels. */
  readonly area: number;
  /** The share of the hull that it fills. */
  readonly solidity: number;
  /** Its share of all things on the lid. */
  readonly dominance: number;
  readonly others: number;
}

function bodyOn(lid: Region): Body | undefined {
  const pieces = piecesOf(grown(shrunk(inverse(lid), THIN), THIN));
  if (pieces.length === 0) return undefined;
  const [{ length }] = pieces;
  const hull = hullOf(pieces[0], lid);
  const area = polygonArea(hull);
  return {
    hull,
    area,
    solidity: length / area,
    dominance: length / sum(pieces, (piece) => piece.length),
    others: pieces.filter((piece) => piece.length > length / 2).length - 1,
  };
}

/** The hull, but following the specimen into gaps that are too large for a stone of the lid's colour. */
function outlineOf({ hull, area }: Body, { width, height, data: lid }: Region): Point[] {
  return hull.flatMap(([x0, y0], index): Point[] => {
    const [x1, y1] = hull[(index + 1) % hull.length];
    const length = Math.hypot(x1 - x0, y1 - y0);
    const [alongX, alongY] = [(x1 - x0) / length, (y1 - y0) / length];
    const shore: Point[] = [];
    let gap = 0;
    for (let step = 1; step < length - 1; step++) {
      const inward = (depth: number): Point => [
        x0 + step * alongX + depth * alongY,
        y0 + step * alongY - depth * alongX,
      ];
      const onLid = ([x, y]: Point): boolean =>
        x >= 0 && x < width && y >= 0 && y < height && lid[Math.floor(y) * width + Math.floor(x)] === 1;
      let depth = 0;
      while (onLid(inward(depth + 0.5))) depth++;
      shore.push(inward(depth));
      gap += depth;
    }
    const isLong = length > 0.3 * Math.sqrt(area) && gap > 1.5 * length;
    return isLong || gap > 0.015 * area ? [[x0, y0], ...shore] : [[x0, y0]];
  });
}

/** In grey levels, the usual contrast of details from a hundredth to a tenth of the body's size, away from its rim. */
function grainOf(image: RgbImage, inside: Region, size: number): number {
  const radius = (share: number): number => Math.max(1, Math.round(share * size));
  const levels = levelsOf(image);
  const [fine, coarse] = [0.007, 0.035].map((share) => boxMean(levels, image, radius(share)));
  const details = fine.map((level, at) => Math.abs(level - coarse[at]));
  const inner = shrunk(inside, radius(0.1));
  return median(details.filter((_, at) => inner.data[at] === 1)) ?? 0;
}

function isColoured({ data }: RgbImage, inside: Region): boolean {
  let [pixels, coloured] = [0, 0];
  for (let at = 0; at < inside.data.length; at++) {
    if (inside.data[at] === 0) continue;
    pixels++;
    if (Math.abs(data[3 * at] - data[3 * at + 1]) + Math.abs(data[3 * at + 1] - data[3 * at + 2]) > 4)
      coloured++;
  }
  return coloured > pixels / 4;
}

/** The share of the ground around the body that is not lid. */
function clutterAround(inside: Region, lid: Region): number {
  const around = inverse(inside).data;
  return sum(around.filter((_, at) => lid.data[at] === 0)) / sum(around);
}

/**
 * Tells a specimen from a large grain on a plain ground, and from a picture with a light stone at its edge.
 * Micrographs are grey, so a grey body has to show more: the shape that a saw or a drill leaves.
 */
function isSpecimen(image: RgbImage, body: Body, lid: Region): boolean {
  const { solidity, dominance } = body;
  const size = Math.sqrt(body.area);
  // Over ten times as long as wide: a caption or a ruler.
  if (polygonLength(body.hull) > 7 * size) return false;
  const rim = freePoints(body.hull, image);
  const { data: reach } = grown(inverse(lid), 2);
  const support = mean(rim, ([x, y]) => reach[Math.floor(y) * image.width + Math.floor(x)]) ?? 0;
  if (rim.length < 0.3 * size || support < 0.7) return false;

  const inside = regionInside(body.hull, image);
  const isSurrounded = rim.length > 1.9 * size;
  const isCut = (): boolean =>
    support >= 0.85 && (offRectangle(rim, body.hull) < 0.015 * size || offCircle(rim) < 0.007 * size);
  if (isColoured(image, inside)) return (isSurrounded || isCut()) && grainOf(image, inside, size) >= 1;
  // A micrograph's caption, a strip with print on it, can pass for the lid, and a white one for the body.
  if (!isSurrounded && clutterAround(inside, lid) > 0.02) return false;
  if (median(inside.data, (isInside, at) => (isInside ? levelAt(image, at) : undefined))! > PAPER)
    return false;
  return solidity >= 0.95 && dominance >= 0.5 && isCut() && grainOf(image, inside, size) >= 2;
}

/** The outline keeps `margin` pixels away from the lid. */
function outlineOn(
  image: RgbImage,
  lid: Lid,
  margin: number,
): Pick<Specimen, 'outline' | 'others'> | undefined {
  const pixels = image.width * image.height;
  const body = bodyOn(lid.region);
  if (!body || body.area < 0.02 * pixels || body.area > 0.99 * pixels) return undefined;
  if (body.solidity < 0.8 || body.dominance < 0.3 || !isSpecimen(image, body, lid.region)) return undefined;
  const bare = bodyOn(grown(withShadows(image, lid), margin));
  // Much more than a rim is no shadow, but a specimen that is shaded itself.
  const outline = outlineOf(bare && bare.area > 0.8 * body.area ? bare : body, lid.region);
  return { outline, others: body.others };
}

/** Undefined where no lid shows. */
export async function findSpecimen(image: RgbImage): Promise<Specimen | undefined> {
  const { width, height } = image;
  const small = await scaleImage(image, Math.min(1, Math.sqrt(WORKING_PIXELS / (width * height))));
  const shortSide = Math.min(small.width, small.height);
  if (shortSide < LEAST_SIDE) return undefined;
  for (const inset of [0, Math.ceil(FRAME * shortSide)]) {
    for (const shade of ['light', 'dark'] as const) {
      const lid = findLid(small, shade, inset);
      // In a reduced copy, the outermost pixels are part lid.
      const found = lid && outlineOn(small, lid, small === image ? 0 : 1);
      if (!found) continue;
      const outline = found.outline.map(([x, y]): Point => [
        (x * width) / small.width,
        (y * height) / small.height,
      ]);
      const share = polygonArea(outline) / (width * height);
      return { mask: regionInside(outline, image).data, outline, lid: shade, share, others: found.others };
    }
  }
  return undefined;
}
