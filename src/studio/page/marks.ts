// What is drawn over a scan as lines: its specimen, its top edge, cuts, the ruler and a suggested place.
import type { Coordinate } from 'ol/coordinate.js';
import Feature from 'ol/Feature.js';
import { Circle, LineString, MultiLineString, MultiPoint, Point as Place, Polygon } from 'ol/geom.js';
import type { Geometry } from 'ol/geom.js';
import VectorLayer from 'ol/layer/Vector.js';
import VectorSource from 'ol/source/Vector.js';
import { Circle as Dot, Fill, Stroke, Style, Text } from 'ol/style.js';
import type { Edge, Point, ScanState, Suggestion } from '../protocol.js';

/** The map counts upwards, and a scan downwards. */
export const flipped = ([x, y]: Coordinate): Point => [x, -y];

const ring = (corners: Point[]): Coordinate[] => [...corners, corners[0]].map(flipped);

/** White on black shows on any stone. */
function line(width: number, lineDash?: number[]): Style[] {
  return [
    new Style({ stroke: new Stroke({ color: '#000a', width: width + 2 }) }),
    new Style({ stroke: new Stroke({ color: '#fff', width, lineDash }) }),
  ];
}

const HANDLE = new Dot({
  radius: 4,
  fill: new Fill({ color: '#fff' }),
  stroke: new Stroke({ color: '#000' }),
});
const HANDLES = new Style({
  image: HANDLE,
  geometry: (feature) => new MultiPoint((feature.getGeometry() as Polygon).getCoordinates()[0]),
});
const VEIL = new Style({ fill: new Fill({ color: '#1118' }) });
export const DRAFT_STYLE = [...line(2), new Style({ image: HANDLE })];

function mark(geometry: Geometry, style: Style | Style[]): Feature {
  const feature = new Feature(geometry);
  feature.setStyle(style);
  return feature;
}

function topMark({ width, height, top }: ScanState): Feature {
  const places: Record<Edge, [place: Point, quarters: number]> = {
    top: [[width / 2, 0], 0],
    right: [[width, height / 2], 1],
    bottom: [[width / 2, height], 2],
    left: [[0, height / 2], 3],
  };
  const [place, quarters] = places[top];
  const text = new Text({
    text: 'TOP',
    font: '600 11px system-ui, sans-serif',
    fill: new Fill({ color: '#b0b4ba' }),
    rotation: top === 'bottom' ? 0 : (quarters * Math.PI) / 2,
    offsetY: top === 'bottom' ? 12 : -10,
  });
  return mark(new Place(flipped(place)), new Style({ text }));
}

export class Marks extends VectorLayer {
  /** The specimen's outline, while its corners can be dragged. */
  readonly editable = new Feature<Polygon>();
  private readonly passing = new Feature();
  private shown?: string;

  constructor() {
    super({ source: new VectorSource(), updateWhileAnimating: true, updateWhileInteracting: true });
    this.editable.setStyle([...line(2), HANDLES]);
    this.passing.setStyle(line(2.5));
  }

  show(scan: ScanState, { editing, withCuts }: { editing: boolean; withCuts: boolean }): void {
    const { id, width, height, outline, cuts, top } = scan;
    // The state changes many times a second, which must not pull a corner from under the pointer.
    const key = JSON.stringify([id, outline, cuts, top, editing, withCuts]);
    if (key === this.shown) return;
    this.shown = key;

    const whole = ring([
      [0, 0],
      [width, 0],
      [width, height],
      [0, height],
    ]);
    const specimen = new Polygon([outline ? ring(outline) : whole]);
    const features = [topMark(scan), this.passing];
    if (outline) features.push(mark(new Polygon([whole, ring(outline)]), VEIL));
    if (withCuts)
      features.push(mark(new MultiLineString(cuts.map((cut) => cut.map(flipped))), line(1.5, [4, 4])));
    if (editing) {
      // A found outline has too many corners to take hold of.
      const tolerance = scan.specimen === 'find' ? Math.min(width, height) / 400 : 0;
      this.editable.setGeometry(
        new Polygon(
          [new LineString(specimen.getCoordinates()[0]).simplify(tolerance)].map((edge) =>
            (edge as LineString).getCoordinates(),
          ),
        ),
      );
      features.push(this.editable);
    } else if (outline) features.push(mark(specimen, line(1, [6, 5])));
    this.getSource()!.clear();
    this.getSource()!.addFeatures(features);
  }

  /** A line that is being drawn, or with no points nothing. */
  showLine(points: Point[]): void {
    this.passing.setGeometry(points.length > 0 ? new LineString(points.map(flipped)) : undefined);
  }

  showPlace({ centre, radius }: Suggestion): void {
    this.passing.setGeometry(new Circle(flipped(centre), radius));
  }
}
