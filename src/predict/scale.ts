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

/** The starter's finest view, which shows grains from 2 mm. */
const STARTER_MM_PER_PX = 0.4;
/** As the sides of squares: a smaller view means that the image is no core, and the larger is for any such image. */
const STARTER_SIDES = { least: 64, other: 384 };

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
  const scale = (mmPerPx ?? 0) / STARTER_MM_PER_PX;
  if (scale * side >= STARTER_SIDES.least)
    return { scale: Math.min(scale, 2), scaleSource: 'from the pixel size' };
  return { scale: Math.min(1, STARTER_SIDES.other / side), scaleSource: "from the image's size" };
}

/** `specimen` is the size of the part of the image that the net is to see. For the starter, this is the finest scale. */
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
