// The factor by which an image is resized before the net sees it.
import type { Size } from '../data/types.js';
import { UserError } from '../errors.js';
import { MAX_SCALE } from '../model/model-file.js';
import type { Model } from '../model/model.js';
import { STARTER } from './model-files.js';

export interface ScaleOptions {
  /** The size of the image's pixels. A model that knows its own resizes the image to match. */
  readonly mmPerPx?: number;
  /** Resizes the image by this factor, whatever the model and the pixel size say. */
  readonly scale?: number;
}

export interface ChosenScale {
  readonly scale: number;
  /** In words that follow "scale 0.5, ", such as "as given". */
  readonly scaleSource: string;
}

const STARTER_SCALE = 0.5;
const STARTER_MM_PER_PX = 0.4;
/** The starter sees a specimen at least, and one of unknown pixel size at most, as large as such a square. */
const STARTER_SIDES = { least: 160, most: 384 };

export function isStarter({ recipe }: Model): boolean {
  return recipe === STARTER;
}

/** Whether the size of an image's pixels makes any difference to this model. */
export function usesPixelSize(model: Model): boolean {
  return isStarter(model) || model.mmPerPx !== undefined;
}

const rounded = (value: number): number => Number(value.toPrecision(3));

function starterScale({ width, height }: Size, mmPerPx?: number): ChosenScale {
  const side = Math.sqrt(width * height);
  if (mmPerPx === undefined) {
    const scale = Math.min(STARTER_SCALE, STARTER_SIDES.most / side);
    return { scale, scaleSource: "from the image's size, as its pixel size is unknown" };
  }
  const [scale, least] = [mmPerPx / STARTER_MM_PER_PX, Math.min(STARTER_SCALE, STARTER_SIDES.least / side)];
  if (scale < least)
    return { scale: least, scaleSource: "from the image's size, as it shows so small a field" };
  return { scale: Math.min(scale, 2), scaleSource: `for about ${STARTER_MM_PER_PX} mm a pixel` };
}

/** `specimen` is the size of the part of the image that the net is to see. */
export function chooseScale(
  model: Model,
  specimen: Size,
  { mmPerPx, scale }: ScaleOptions = {},
): ChosenScale {
  if (mmPerPx !== undefined && !(mmPerPx > 0 && mmPerPx < Infinity)) {
    throw new UserError(`A pixel cannot measure ${mmPerPx} mm. Give a number above 0.`);
  }
  if (scale !== undefined) {
    if (scale > 0 && scale <= MAX_SCALE) return { scale, scaleSource: 'as given' };
    throw new UserError(`The scale is ${scale}. Give a number above 0, at most ${MAX_SCALE}.`);
  }
  if (isStarter(model)) return starterScale(specimen, mmPerPx);
  if (model.mmPerPx === undefined || mmPerPx === undefined)
    return { scale: model.scale, scaleSource: 'as in training' };
  const matching = mmPerPx / model.mmPerPx;
  const sizes = `from ${rounded(mmPerPx)} mm a pixel to the model's ${rounded(model.mmPerPx)}`;
  if (matching <= MAX_SCALE && matching * Math.max(specimen.width, specimen.height) >= model.net.grid / 2) {
    return { scale: matching, scaleSource: sizes };
  }
  throw new UserError(`Going ${sizes} would resize the image by ${rounded(matching)}. Check the pixel size.`);
}
