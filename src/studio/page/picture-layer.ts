// A layer that the server draws for the part in view. The last picture stays until the next has come, and
// strokes that are not in it yet are drawn here.
import Layer from 'ol/layer/Layer.js';
import type { FrameState } from 'ol/Map.js';
import type { Frame, Point, ScanState } from '../protocol.js';

/** The picture reaches this many pixels beyond the view, so that a short pan shows no gap. */
const MARGIN = 96;
const MOST_PIXELS = 4e6;

/** A stroke as the pointer drew it. */
export interface Trail {
  readonly points: Point[];
  readonly radius: number;
  /** Undefined for the eraser. */
  readonly colour?: string;
  /** The revision from which the server's pictures show it. */
  revision?: number;
}

/** The part of the scan in view, in a frame whose pixels are the canvas's. */
function viewOf({ extent, size, pixelRatio, viewState }: FrameState): Frame {
  const [width, height] = size.map((side) => Math.round(side * pixelRatio));
  return { left: extent![0], top: -extent![3], step: viewState.resolution / pixelRatio, width, height };
}

/** The view with its margin, as far as it lies on the scan. */
function frameFor(view: Frame, scan: ScanState): Frame | undefined {
  const coarser = Math.max(1, Math.sqrt((view.width * view.height) / MOST_PIXELS), view.width / 3800);
  const step = view.step * coarser;
  const [[left, width], [top, height]] = [
    [view.left, view.width, scan.width],
    [view.top, view.height, scan.height],
  ].map(([start, pixels, whole]) => {
    const first = Math.max(-MARGIN, Math.ceil(-start / step));
    const end = Math.min(Math.ceil(pixels / coarser) + MARGIN, Math.floor((whole - start) / step));
    return [Math.max(0, start + first * step), end - first];
  });
  return width > 0 && height > 0 ? { left, top, step, width, height } : undefined;
}

export class PictureLayer extends Layer {
  /** The map would draw the next layer into a bare canvas. */
  private readonly holder = document.createElement('div');
  private readonly canvas = this.holder.appendChild(document.createElement('canvas'));
  private readonly pen = this.canvas.getContext('2d')!;
  private source?: { scan: ScanState; kind: string; revision: number };
  private view?: Frame;
  private picture?: { bitmap: ImageBitmap; frame: Frame };
  private trails: Trail[] = [];
  private requested?: string;

  constructor(name: string) {
    super({ render: (frameState) => this.follow(frameState) });
    this.canvas.className = `picture ${name}`;
  }

  show(scan: ScanState, kind: string, revision: number): void {
    if (scan.id !== this.source?.scan.id) {
      [this.picture, this.view, this.requested, this.trails] = [undefined, undefined, undefined, []];
      this.changed();
    }
    this.source = { scan, kind, revision: Math.max(revision, this.source?.revision ?? 0) };
    void this.load();
  }

  /** Draws the trail from its point `from` on. */
  drawTrail(trail: Trail, from: number): void {
    if (!this.trails.includes(trail)) this.trails.push(trail);
    this.stroke(trail, from);
  }

  /** The trail goes once a picture of this revision is here, or at once without any. */
  settleTrail(trail: Trail, revision?: number): void {
    if (revision === undefined) {
      this.trails = this.trails.filter((other) => other !== trail);
      this.draw();
    } else {
      trail.revision = revision;
      this.requested = undefined;
      this.show(this.source!.scan, this.source!.kind, revision);
    }
  }

  private follow(frameState: FrameState): HTMLElement {
    const view = viewOf(frameState);
    if (!this.view || JSON.stringify(view) !== this.canvas.dataset.view) {
      [this.view, this.canvas.dataset.view] = [view, JSON.stringify(view)];
      this.draw();
    }
    void this.load();
    return this.holder;
  }

  private async load(): Promise<void> {
    const { source, view } = this;
    const frame = source && view && frameFor(view, source.scan);
    if (!frame || this.canvas.ariaBusy === 'true' || !this.getVisible()) return;
    const query = new URLSearchParams(
      Object.entries({ ...frame, revision: source.revision, cuts: source.scan.cuts.length }).map(
        ([name, value]) => [name, `${value}`],
      ),
    );
    const address = `scans/${source.scan.id}/${source.kind}?${query}`;
    if (address === this.requested) return;
    [this.requested, this.canvas.ariaBusy] = [address, 'true'];
    // The connection reports a server that is gone, and the next change asks again.
    const bitmap = await fetch(address)
      .then(async (response) => createImageBitmap(await response.blob()))
      .catch(() => undefined);
    this.canvas.ariaBusy = 'false';
    if (bitmap && source.scan.id === this.source!.scan.id) {
      this.picture?.bitmap.close();
      this.picture = { bitmap, frame };
      this.trails = this.trails.filter(({ revision = Infinity }) => revision > source.revision);
      this.draw();
    }
    await this.load();
  }

  private draw(): void {
    const { canvas, pen, view, picture } = this;
    if (!view) return;
    if (canvas.width !== view.width || canvas.height !== view.height) {
      [canvas.width, canvas.height] = [view.width, view.height];
    }
    pen.reset();
    pen.scale(1 / view.step, 1 / view.step);
    pen.translate(-view.left, -view.top);
    pen.rect(0, 0, this.source!.scan.width, this.source!.scan.height);
    pen.clip();
    if (picture) {
      const { left, top, step, width, height } = picture.frame;
      pen.drawImage(picture.bitmap, left, top, width * step, height * step);
    }
    this.trails.forEach((trail) => this.stroke(trail, 0));
  }

  private stroke({ points, radius, colour }: Trail, from: number): void {
    const { pen } = this;
    pen.globalCompositeOperation = colour ? 'source-over' : 'destination-out';
    pen.strokeStyle = colour ?? 'black';
    pen.lineWidth = 2 * radius;
    pen.lineCap = pen.lineJoin = 'round';
    pen.beginPath();
    // A path of no length would draw nothing.
    const [x, y] = points[Math.max(0, from - 1)];
    pen.moveTo(x + radius / 1000, y);
    points.slice(from).forEach((point) => pen.lineTo(...point));
    pen.stroke();
  }
}
