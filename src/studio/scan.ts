// One scan of the studio's folder, with all that is known of it.
import type { Dataset, LabelledItem } from '../data/dataset.js';
import type { Point } from '../data/polygon.js';
import { findSpecimen } from '../data/specimen.js';
import { IGNORE, type RgbImage, type Size } from '../data/types.js';
import type { ScanSettings } from '../lab/per-scan.js';
import { sampleColours, type ColourSample } from '../train/preparation.js';
import { Painting } from './painting.js';
import type { ScanState } from './protocol.js';
import { thumbnailOf } from './scan-pixels.js';
import type { StrokesFile } from './strokes-file.js';

const MM_PER_INCH = 25.4;

/** What one look at a scan tells. */
export interface Survey {
  readonly thumbnail: Buffer;
  readonly colours: ColourSample;
  readonly found?: Point[];
}

export class Scan implements Size {
  readonly width: number;
  readonly height: number;
  fault?: string;
  ownMmPerPx?: number;
  survey?: Survey;
  /** Replaced, never changed. */
  settings: ScanSettings = {};
  file?: StrokesFile;
  strokes: Painting;
  /** Counts up with each change of the labels. */
  revision = 0;
  /** The labels that were there before, which the studio never changes. */
  labelled?: LabelledItem;
  earlier?: Painting;

  /** `name` is its path within the folder. */
  constructor(
    readonly id: number,
    readonly name: string,
    readonly path: string,
    size: Size,
  ) {
    [this.width, this.height] = [size.width, size.height];
    this.strokes = new Painting(size);
  }

  get mmPerPx(): number | undefined {
    const { mmPerPx, dpi } = this.settings;
    return mmPerPx ?? (dpi ? MM_PER_INCH / dpi : this.ownMmPerPx);
  }

  get outline(): Point[] | undefined {
    const { outline, findSpecimen } = this.settings;
    return outline ?? (findSpecimen === false ? undefined : this.survey?.found);
  }

  get isPainted(): boolean {
    return this.labelled !== undefined || !this.strokes.isBlank;
  }

  get state(): Omit<ScanState, 'tileLevels'> {
    const { id, name, width, height, fault, mmPerPx, ownMmPerPx, outline, settings } = this;
    const { top = 'top', cuts = [] } = settings;
    const specimen = settings.outline ? 'drawn' : settings.findSpecimen === false ? 'whole' : 'find';
    const [surveyed, painted] = [this.survey !== undefined, this.isPainted];
    return {
      id,
      name,
      width,
      height,
      fault,
      surveyed,
      painted,
      mmPerPx,
      ownMmPerPx,
      top,
      specimen,
      outline,
      cuts,
    };
  }

  shows(label: number): boolean {
    return this.strokes.areas[label] > 0 || (this.labelled?.classPixels[label] ?? 0) > 0;
  }

  /** The strokes over the earlier labels, at another size. */
  labelsAt({ width, height }: Size): Uint8Array {
    const grid = { left: 0, top: 0, across: this.width / width, down: this.height / height, width, height };
    const labels = new Uint8Array(width * height).fill(IGNORE);
    this.earlier?.sample(grid, labels);
    this.strokes.sample(grid, labels);
    return labels;
  }

  async readEarlier(dataset: Dataset): Promise<void> {
    if (this.labelled) this.earlier = Painting.of(await dataset.readLabels(this.labelled));
  }

  async surveyFrom(overview: RgbImage): Promise<void> {
    const [across, down] = [this.width / overview.width, this.height / overview.height];
    const thumbnail = await thumbnailOf(overview);
    const found = (await findSpecimen(overview))?.outline.map(([x, y]): Point => [x * across, y * down]);
    const colours = sampleColours(overview, this.isPainted ? this.labelsAt(overview) : undefined);
    this.survey = { thumbnail, found, colours };
  }
}
