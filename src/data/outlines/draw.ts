// Outlines as a mask with a code for each shape, whatever their format.
import { max, rollup, sort } from 'd3-array';
import { checkPixelLimit } from '../decode.js';
import { isGrainNumber } from '../masks/numbered.js';
import { findPatches, partsByCode, type Patch } from '../masks/patches.js';
import {
  parseValue,
  TRANSPARENT,
  UNCLASSIFIED,
  type Codes,
  type MaskValue,
  type RawMask,
} from '../masks/values.js';
import { forEachSpan, pixelsIn, type Spans } from '../polygon.js';
import { Flaw } from '../text-file.js';
import type { Size } from '../types.js';
import { sizeText } from '../wording.js';
import type { Outlines, Shape } from './outlines.js';
import { Raster } from './raster.js';

/** A shape around this many others frames them; so does one around a few that covers much of the image. */
const FRAME = { many: 10, few: 2, share: 0.25 };

interface Drawn extends Shape {
  code: number;
  value: MaskValue;
  spans: Spans;
  pixels: number;
}

/** Labels end up in messages and tables. */
const printable = (label: string): string => label.replace(/\p{Cc}/gu, ' ').trim();

function codesFor(count: number, pixels: number): Uint8Array | Uint16Array | Uint32Array {
  return new (count < 2 ** 8 ? Uint8Array : count < 2 ** 16 ? Uint16Array : Uint32Array)(pixels);
}

function withAreas({ shapes, layered }: Outlines, warnings: string[]): Shape[] {
  const areas = shapes.filter((shape) => typeof shape !== 'string');
  for (const kind of new Set(shapes.filter((shape) => typeof shape === 'string'))) {
    if (areas.length === 0 && !layered) {
      throw new Flaw(
        `it outlines nothing: each shape is only a ${kind}. Label the grains with polygons or a brush, and export those`,
      );
    }
    warnings.push(`Shapes that are only a ${kind} are left out.`);
  }
  if (new Set(areas.flatMap(({ slice }) => slice ?? [])).size > 1) {
    throw new Flaw(
      'its outlines lie on several slices of a stack. Save each slice and its outlines as files of their own',
    );
  }
  return areas;
}

/** Paints the shapes in turn, and gives those that frame others of their label. */
function paint({ codes }: Codes, order: Drawn[], byCode: Drawn[]): Set<Drawn> {
  const enclosed = new Map<Drawn, number>();
  for (const { spans, code, value } of order) {
    let beneath: number | undefined;
    forEachSpan(spans, (start, end) => {
      beneath ??= codes[start];
      for (let at = start; beneath > 0 && at < end; at++) if (codes[at] !== beneath) beneath = 0;
      codes.fill(code, start, end);
    });
    const around = beneath ? byCode[beneath - 1] : undefined;
    if (around?.value === value || around?.value === UNCLASSIFIED)
      enclosed.set(around, (enclosed.get(around) ?? 0) + 1);
  }
  const frames = [...enclosed].filter(
    ([{ pixels }, count]) => count >= (pixels >= FRAME.share * codes.length ? FRAME.few : FRAME.many),
  );
  return new Set(frames.map(([shape]) => shape));
}

/** The file's own numbers where it has them. The other shapes get the numbers after those. */
function numberShapes(shapes: Shape[]): number[] {
  const shift = Number(shapes.some(({ id }) => id === 0));
  const keyOf = (shape: Shape): unknown => shape.group ?? shape;
  const numbers = new Map<unknown, number>();
  const taken = new Set<number>();
  for (const shape of shapes) {
    const number = (shape.id ?? NaN) + shift;
    if (!isGrainNumber(number + shapes.length) || number < 1 || taken.has(number)) continue;
    numbers.set(keyOf(shape), number);
    taken.add(number);
  }
  let last = max(taken) ?? 0;
  for (const shape of shapes) if (!numbers.has(keyOf(shape))) numbers.set(keyOf(shape), ++last);
  return shapes.map((shape) => numbers.get(keyOf(shape))!);
}

/** `size` is that of the image, for the formats that do not state it. */
export async function drawOutlines(outlines: Outlines, path: string, size?: Size): Promise<RawMask> {
  const { note, layered } = outlines;
  const stated = outlines.size ?? note;
  const { width, height } = stated ?? size ?? {};
  if (!width || !height)
    throw new Flaw(
      'it does not state the size of its image. Put the image beside it under the same name, or name it with --image',
    );
  checkPixelLimit(path, { width, height });
  const warnings = [...(outlines.warnings ?? [])];
  const raster = new Raster({ width, height });
  // A grain that was added to rsnet's own outlines in Fiji or QuPath has no class.
  const unnamed = note?.classes.length === 2 ? note.classes[1] : UNCLASSIFIED;
  const drawn: Drawn[] = [];
  for (const shape of withAreas(outlines, warnings)) {
    const spans = await shape.cover(raster);
    const value = parseValue(printable(shape.label ?? '') || unnamed);
    drawn.push({ ...shape, code: drawn.length + 1, value, spans, pixels: pixelsIn(spans) });
  }
  if (!stated && 2 * drawn.filter(({ pixels }) => pixels === 0).length > drawn.length) {
    throw new Flaw(
      `most of its outlines cover no pixel of an image of ${sizeText(raster)}. They must be in the pixels of that image, from its top left corner`,
    );
  }

  const mask: Codes = { width, height, codes: codesFor(drawn.length, width * height) };
  const order = layered ? drawn : sort(drawn, ({ pixels }) => -pixels);
  const frames = paint(mask, order, drawn);
  if (layered) frames.clear();
  if (frames.size > 0) {
    mask.codes.fill(0);
    paint(
      mask,
      order.filter((shape) => !frames.has(shape)),
      drawn,
    );
    warnings.push('An outline around several others is taken for their frame, and left out.');
  }

  const values = [TRANSPARENT, ...drawn.map(({ value }) => value)];
  const numbers = [0, ...numberShapes(drawn)];
  const patches = findPatches(mask);
  const parts = partsByCode(patches);
  const unseen = drawn.length - frames.size - parts.size;
  if (unseen > 0)
    warnings.push('Outlines that lie outside the image, under others or between pixels are left out.');

  // Two parts may be one grain with another across it. More are a brush's layer, or a selection of all grains.
  const isRegion = ({ code }: Patch): boolean =>
    code > 0 && !layered && !note && parts.get(code)!.length > (drawn[code - 1].crowd ? 1 : 2);
  const inRegions = patches.all.filter(isRegion);
  const regionPixels = rollup(
    inRegions,
    (some) => some.reduce((total, { pixels }) => total + pixels, 0),
    ({ code }) => values[code],
  );
  let { codes } = mask;
  if (inRegions.length > 0) {
    const codeOf = new Map<Patch, number>();
    let last = max(numbers)!;
    for (const patch of inRegions) {
      codeOf.set(patch, values.push(values[patch.code]) - 1);
      numbers.push(patch === parts.get(patch.code)![0] ? numbers[patch.code] : ++last);
    }
    codes = codesFor(values.length, codes.length);
    patches.forEachRun((patch, start, end) => codes.fill(codeOf.get(patch) ?? patch.code, start, end));
  }
  return {
    width,
    height,
    codes,
    valueOf: (code) => values[code],
    classes: note?.classes,
    warnings,
    outlined: {
      grainOf: (code) => numbers[code],
      regionPixels,
      categories: [...new Set(outlines.categories?.map(printable))],
      classIds: outlines.classIds,
    },
  };
}
