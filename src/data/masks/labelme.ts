// LabelMe's JSON, drawn into pixels. Later shapes cover earlier ones.
import { z } from 'zod';
import { UserError } from '../../errors.js';
import { checkPixelLimit } from '../decode.js';
import { readJson } from '../json-file.js';
import { fillPolygon, type Point } from '../polygon.js';
import { parseValue, TRANSPARENT, type MaskValue, type RawMask } from './values.js';

const MAX_SIDE = 1_000_000;
const MAX_LABELS = 65_535;
const CIRCLE_CORNERS = 180;
const WITHOUT_AREA = ['point', 'points', 'line', 'linestrip'];

const Coordinate = z.number().min(-MAX_SIDE).max(MAX_SIDE);
const Side = z.int().min(1).max(MAX_SIDE);
const Shape = z.object({
  label: z.string(),
  points: z.array(z.tuple([Coordinate, Coordinate])),
  shape_type: z.string().nullish(),
});
const LabelMeFile = z.object({ imageWidth: Side, imageHeight: Side, shapes: z.array(Shape).max(MAX_LABELS) });

function outlineOf({ points, shape_type, label }: z.infer<typeof Shape>, path: string): Point[] {
  const type = shape_type ?? 'polygon';
  if (WITHOUT_AREA.includes(type)) return [];
  if (type === 'polygon' || (type.endsWith('rectangle') && points.length === 4)) return points;
  if (points.length === 2) {
    const [[x0, y0], [x1, y1]] = points;
    if (type === 'rectangle') return [points[0], [x1, y0], points[1], [x0, y1]];
    if (type === 'circle') {
      const radius = Math.hypot(x1 - x0, y1 - y0);
      const angles = Array.from({ length: CIRCLE_CORNERS }, (_, k) => (2 * Math.PI * k) / CIRCLE_CORNERS);
      return angles.map((angle) => [x0 + radius * Math.cos(angle), y0 + radius * Math.sin(angle)]);
    }
  }
  throw new UserError(
    `${path}: "${label}" is a ${type} shape of ${points.length} points, which cannot be drawn. Use polygons, rectangles or circles.`,
  );
}

export async function readLabelMe(path: string): Promise<RawMask> {
  const {
    imageWidth: width,
    imageHeight: height,
    shapes,
  } = await readJson(path, LabelMeFile, 'a LabelMe file');
  checkPixelLimit(path, { width, height });
  const values: MaskValue[] = [TRANSPARENT, ...shapes.map(({ label }) => parseValue(label))];
  const codes = new (values.length <= 256 ? Uint8Array : Uint16Array)(width * height);
  shapes.forEach((shape, index) =>
    fillPolygon(outlineOf(shape, path), { width, height }, (start, end) => codes.fill(index + 1, start, end)),
  );
  return { width, height, codes, valueOf: (code) => values[code], grainOf: (code) => code };
}
