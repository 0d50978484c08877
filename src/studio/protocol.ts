// What the page and the server say to each other. The page imports only the types.
import { z } from 'zod';
import { MAX_CLASSES, type Size } from '../data/types.js';
import type { Point } from '../data/polygon.js';
import { EDGES } from '../measure/section.js';

export type { Point };
export type Edge = (typeof EDGES)[number];

const LONGEST_PICTURE = 4096;
const place = z.number().min(-1e6).max(1e6);
const points = z.array(z.tuple([place, place])).max(10_000);
const scan = z.int().min(0);
const label = z.int().min(0).lt(MAX_CLASSES);
const className = z
  .string()
  .trim()
  .min(1)
  .max(60)
  .regex(/^\P{Cc}*$/u);

/** Places are in pixels of the scan, from its top left corner. */
const Edit = z.discriminatedUnion('kind', [
  /** A long stroke comes in pieces with one `gesture`. A label of null erases. */
  z.object({
    kind: z.literal('stroke'),
    scan,
    gesture: z.int(),
    label: label.nullable(),
    radius: z.number().positive().max(1e5),
    points: points.min(1),
  }),
  z.object({ kind: z.literal('cut'), scan, points: points.min(2) }),
  z.object({
    kind: z.literal('specimen'),
    scan,
    outline: z.union([points.min(3), z.enum(['find', 'whole'])]),
  }),
  /** With null, each file's own pixel size counts again. */
  z.object({ kind: z.literal('pixelSize'), scans: z.array(scan), mmPerPx: z.number().positive().nullable() }),
  z.object({ kind: z.literal('top'), scans: z.array(scan), top: z.enum(EDGES) }),
  z.object({ kind: z.literal('addClass'), name: className }),
  z.object({ kind: z.literal('renameClass'), label, name: className }),
  z.object({ kind: z.literal('removeClass'), label }),
  z.object({ kind: z.literal('undo') }),
  z.object({ kind: z.literal('redo') }),
]);
export type Edit = z.infer<typeof Edit>;

/** A tab numbers its edits, so that one which is sent twice counts once. */
export const EditBatch = z.object({
  tab: z.string().max(64),
  edits: z.array(z.object({ number: z.int(), edit: Edit })),
});
export type EditBatch = z.infer<typeof EditBatch>;

export interface EditReply {
  /** Pictures of the strokes show these edits from this revision on. */
  revision: number;
  canUndo: boolean;
  canRedo: boolean;
  /** The scan that an undo or redo has changed. */
  changed?: number;
  refusals: string[];
}

const side = z.coerce.number().int().min(1).max(LONGEST_PICTURE);

/** A picture of `width` by `height` pixels, each of which covers `step` pixels of the scan. */
export const Frame = z.object({
  left: z.coerce.number().min(0),
  top: z.coerce.number().min(0),
  step: z.coerce.number().positive(),
  width: side,
  height: side,
});
export type Frame = z.infer<typeof Frame>;

export const Overlay = z.enum(['mask', 'grains', 'unsure']);
export type Overlay = z.infer<typeof Overlay>;

export const MeasureRequest = z.object({ label });

export interface ScanState extends Size {
  id: number;
  name: string;
  /** Why it cannot be shown. */
  fault?: string;
  /** It has been read once, so its thumbnail, pixel size and specimen are known. */
  surveyed: boolean;
  /** How many levels of tiles are ready, from the scan's own resolution down by halves. */
  tileLevels: number;
  painted: boolean;
  mmPerPx?: number;
  /** What the file itself states. */
  ownMmPerPx?: number;
  top: Edge;
  specimen: 'find' | 'whole' | 'drawn';
  outline?: Point[];
  cuts: Point[][];
}

export interface TrainingState {
  /** `waiting` is for strokes of two classes, and `resting` follows when all has been learnt from them. */
  phase: 'starting' | 'waiting' | 'learning' | 'resting' | 'paused' | 'failed';
  step: number;
  adapter?: string;
}

export interface MeasuringState {
  progress?: { share: number; text: string };
  /** The address of the last report, and the command that repeats it. */
  report?: { address: string; command: string };
  failure?: string;
}

export interface StudioState {
  folder: string;
  classes: { name: string; painted: boolean }[];
  scans: ScanState[];
  /** These count up whenever their pictures change. */
  revisions: { strokes: number; guesses: number };
  training: TrainingState;
  measuring: MeasuringState;
  /** Whether every edit is on disk. */
  saved: boolean;
  problems: string[];
  notices: string[];
}

/** Where a stroke should teach the most. */
export interface Suggestion {
  scan: number;
  centre: Point;
  radius: number;
}

export interface SavedModel {
  path: string;
  command: string;
}
