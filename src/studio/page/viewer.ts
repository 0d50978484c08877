// The view of one scan, and what dragging on it does.
import Collection from 'ol/Collection.js';
import { getCenter } from 'ol/extent.js';
import type Feature from 'ol/Feature.js';
import type { Polygon } from 'ol/geom.js';
import { DragPan, Draw, Modify, MouseWheelZoom, PinchZoom } from 'ol/interaction.js';
import LayerGroup from 'ol/layer/Group.js';
import OlMap from 'ol/Map.js';
import View from 'ol/View.js';
import type { Point, ScanState, StudioState, Suggestion } from '../protocol.js';
import { cssColour, type Choices, type Choose } from './choices.js';
import type { Connection } from './connection.js';
import { Drags, type Drag } from './drags.js';
import { DRAFT_STYLE, flipped, Marks } from './marks.js';
import { PictureLayer, type Trail } from './picture-layer.js';
import { extentOf, overviewLayer, projection, tileLayer } from './scan-layers.js';

/** A stroke that takes longer is sent in pieces, and so is saved while it is drawn. */
const PIECE_MS = 400;
const PADDING = 28;
const GLIDE_MS = 180;
/** On the screen: a shorter line was a click. */
const SHORTEST_LINE = 6;

export interface ViewerOptions {
  readonly connection: Connection;
  readonly choose: Choose;
  /** Is given the length of a line that was drawn along a ruler, in pixels of the scan. */
  readonly onRuler: (pixels: number) => void;
}

function cursorFor({ tool, brush, label }: Choices): string {
  if (tool !== 'brush' && tool !== 'eraser') return tool === 'move' ? 'grab' : 'crosshair';
  const middle = Math.ceil(brush / 2) + 3;
  const circle = (colour: string, width: number): string =>
    `<circle cx="${middle}" cy="${middle}" r="${brush / 2}" fill="none" stroke="${colour}" stroke-width="${width}"/>`;
  const rings = circle('black', 3.5) + circle(tool === 'brush' ? cssColour(label) : 'white', 1.5);
  const picture = `<svg xmlns="http://www.w3.org/2000/svg" width="${2 * middle}" height="${2 * middle}">${rings}</svg>`;
  return `url("data:image/svg+xml,${encodeURIComponent(picture)}") ${middle} ${middle}, crosshair`;
}

export class Viewer {
  readonly drags: Drags;
  private readonly map: OlMap;
  private readonly scanLayers = new LayerGroup();
  private readonly guesses = new PictureLayer('guesses');
  private readonly strokes = new PictureLayer('strokes');
  private readonly marks = new Marks();
  private readonly reshape = new Modify({
    features: new Collection([this.marks.editable]),
    style: DRAFT_STYLE,
  });
  private readonly outline = new Draw({ type: 'Polygon', style: DRAFT_STYLE });
  /** Each scan stays where it was left. */
  private readonly views = new Map<number, View>();
  private scan!: ScanState;
  private choices!: Choices;
  private suggestion?: Suggestion;
  private gestures = Date.now();

  constructor(
    readonly element: HTMLElement,
    private readonly options: ViewerOptions,
  ) {
    const pan = new DragPan({ condition: () => !this.drags.isDrawing });
    this.map = new OlMap({
      target: element,
      controls: [],
      interactions: [
        pan,
        new PinchZoom(),
        new MouseWheelZoom({ duration: GLIDE_MS }),
        this.reshape,
        this.outline,
      ],
      layers: [this.scanLayers, this.guesses, this.strokes, this.marks],
    });
    this.drags = new Drags(this.map.getViewport()!, {
      toScan: (event) => flipped(this.map.getEventCoordinate(event)),
      begin: (withEraserEnd) => this.begin(withEraserEnd),
    });
    element.addEventListener('pointerdown', () => {
      element.focus({ preventScroll: true });
      element.classList.add('pointed');
    });
    element.addEventListener('blur', () => element.classList.remove('pointed'));
    this.reshape.on('modifyend', () => this.sendOutline(this.marks.editable));
    this.outline.on('drawend', ({ feature }) => {
      this.sendOutline(feature as Feature<Polygon>);
      options.choose({ tool: 'outline' });
    });
  }

  update(scan: ScanState, choices: Choices, { strokes, guesses }: StudioState['revisions']): void {
    const opens = scan.id !== this.scan?.id;
    if (opens) this.drags.end('finish');
    [this.scan, this.choices] = [scan, choices];
    if (opens) this.open(scan);
    const layers = this.scanLayers.getLayers();
    if (scan.tileLevels > 0 && layers.getLength() === 1) layers.push(tileLayer(scan));

    const { tool, overlay, hidden } = choices;
    this.element.style.cursor = cursorFor(choices);
    this.guesses.setVisible(!hidden && !scan.fault);
    this.strokes.setVisible(!scan.fault);
    this.guesses.show(scan, overlay, guesses);
    this.strokes.show(scan, 'strokes', strokes);
    this.marks.setVisible(!scan.fault);
    this.marks.show(scan, { editing: tool === 'outline', withCuts: !hidden && overlay === 'grains' });
    this.reshape.setActive(tool === 'outline');
    this.outline.setActive(tool === 'newOutline');
    if (this.suggestion?.scan === scan.id) this.goTo(this.suggestion);
  }

  /** By shares of the view's size. */
  pan(right: number, down: number): void {
    const [x, y] = this.view.getCenter()!;
    const [width, height] = this.map.getSize()!.map((side) => side * this.resolution);
    this.view.setCenter([x + right * width, y - down * height]);
    this.element.classList.remove('pointed');
  }

  zoom(factor: number): void {
    this.view.animate({
      resolution: this.view.getConstrainedResolution(this.resolution / factor),
      duration: GLIDE_MS,
    });
  }

  fit(): void {
    this.view.animate({
      center: getCenter(extentOf(this.scan)),
      resolution: this.fitting(),
      duration: GLIDE_MS,
    });
  }

  /** Paints in the middle of the view, for those who have no pointer. */
  dab(): void {
    if (this.choices.tool !== 'brush' && this.choices.tool !== 'eraser') return;
    const drag = this.begin(false);
    drag?.extend([flipped(this.view.getCenter()!)]);
    drag?.finish();
  }

  suggest(suggestion: Suggestion): void {
    this.suggestion = suggestion;
    this.options.choose({ scan: suggestion.scan, tool: 'brush', hidden: false });
  }

  private get view(): View {
    return this.map.getView();
  }

  private get resolution(): number {
    return this.view.getResolution()!;
  }

  private fitting(): number {
    const [width, height] = this.map.getSize()!.map((side) => Math.max(1, side - 2 * PADDING));
    return Math.max(this.scan.width / width, this.scan.height / height, 1 / 16);
  }

  private open(scan: ScanState): void {
    const [extent, resolution] = [extentOf(scan), this.fitting()];
    const limits = {
      extent,
      constrainOnlyCenter: true,
      minResolution: 1 / 32,
      maxResolution: 4 * resolution,
    };
    const view =
      this.views.get(scan.id) ??
      new View({ projection, center: getCenter(extent), resolution, enableRotation: false, ...limits });
    this.views.set(scan.id, view);
    this.map.setView(view);
    this.scanLayers.setLayers(new Collection(scan.fault ? [] : [overviewLayer(scan)]));
    this.marks.showLine([]);
    // Until a frame is drawn, the map cannot say where a pointer is.
    queueMicrotask(() => this.map.renderSync());
  }

  private goTo(suggestion: Suggestion): void {
    this.suggestion = undefined;
    const resolution = Math.min(this.fitting(), (12 * suggestion.radius) / Math.min(...this.map.getSize()!));
    this.view.animate({ center: flipped(suggestion.centre), resolution, duration: 2 * GLIDE_MS });
    this.marks.showPlace(suggestion);
  }

  private sendOutline(feature: Feature<Polygon>): void {
    const outline = feature.getGeometry()!.getCoordinates()[0].slice(0, -1).map(flipped);
    void this.options.connection.send({ kind: 'specimen', scan: this.scan.id, outline });
  }

  private begin(withEraserEnd: boolean): Drag | undefined {
    const { tool, label } = this.choices;
    if (this.scan.fault) return undefined;
    if (withEraserEnd || tool === 'eraser') return this.stroke(null);
    if (tool === 'brush') return this.stroke(label);
    return tool === 'cut' || tool === 'ruler' ? this.line(tool) : undefined;
  }

  private stroke(label: number | null): Drag {
    const [scan, gesture] = [this.scan.id, ++this.gestures];
    const radius = (this.choices.brush * this.resolution) / 2;
    const trail: Trail = { points: [], radius, colour: label === null ? undefined : cssColour(label) };
    let sent = 0;
    const sendPiece = (): Promise<{ revision: number }> => {
      const points = trail.points.slice(Math.max(0, sent - 1));
      sent = trail.points.length;
      return this.options.connection.send({ kind: 'stroke', scan, gesture, label, radius, points });
    };
    const timer = setInterval(() => sent < trail.points.length && void sendPiece(), PIECE_MS);
    const finish = (): void => {
      clearInterval(timer);
      void sendPiece().then(({ revision }) => this.strokes.settleTrail(trail, revision));
    };
    this.marks.showLine([]);
    return {
      extend: (points) => this.strokes.drawTrail(trail, trail.points.push(...points) - points.length),
      finish,
      cancel: () => {
        if (sent > 0) return finish();
        clearInterval(timer);
        this.strokes.settleTrail(trail);
      },
    };
  }

  private line(tool: 'cut' | 'ruler'): Drag {
    const scan = this.scan.id;
    let points: Point[] = [];
    const cancel = (): void => this.marks.showLine([]);
    return {
      extend: (further) => {
        points = tool === 'cut' ? [...points, ...further] : [points[0] ?? further[0], further.at(-1)!];
        this.marks.showLine(points);
      },
      finish: () => {
        const reach = Math.max(...points.map(([x, y]) => Math.hypot(x - points[0][0], y - points[0][1])));
        if (reach >= SHORTEST_LINE * this.resolution) {
          if (tool === 'ruler') this.options.onRuler(reach);
          else void this.options.connection.send({ kind: 'cut', scan, points });
        }
        cancel();
      },
      cancel,
    };
  }
}
