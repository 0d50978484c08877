import { appliesTo, choicesIn, flagOf, RECIPES, type Choices, type Recipe } from '../settings.js';
import { UserError } from '../../errors.js';

/** What a further axis can set: a setting of `train`, or how many of the data's classes are told apart. */
export type Variation = Choices & { classes?: number };

export interface Axes {
  /** The k of each Tk. */
  readonly tiles: readonly number[];
  readonly models: readonly string[];
  readonly recipes: readonly Recipe[];
  readonly seeds: readonly number[];
  readonly vary: { readonly [Name in keyof Variation]?: readonly Variation[Name][] };
}

/** One run of the grid. */
export interface Trial {
  /** Its folder's name. */
  readonly name: string;
  readonly tiles: number;
  /** Such as "prior-weight=0 ramp-up=100"; empty where no further axis applies. */
  readonly variant: string;
  readonly classes?: number;
  readonly choices: Choices & { model: string; recipe: Recipe; seed: number };
}

function usedBy(recipe: Recipe, name: string): boolean {
  return name === 'classes' || appliesTo(name as keyof Choices, recipe);
}

/** Every combination of the axes that this recipe has a use for. */
function variationsOf(recipe: Recipe, vary: Axes['vary']): Variation[] {
  return Object.entries(vary)
    .filter(([name]) => usedBy(recipe, name))
    .reduce<Variation[]>(
      (variations, [name, values]) =>
        variations.flatMap((variation) => values.map((value) => ({ ...variation, [name]: value }))),
      [{}],
    );
}

function describe(variation: Variation): string {
  return Object.entries(variation)
    .map(([name, value]) => `${flagOf(name).slice(2)}=${[value].flat().join('+')}`)
    .join(' ');
}

/** The runs, in an order that every shard agrees on. A setting reaches only the recipes that use it. */
export function trialsOf({ tiles, models, recipes, seeds, vary }: Axes, common: Choices): Trial[] {
  const shared = Object.entries(choicesIn(common));
  for (const name of [...shared.map(([name]) => name), ...Object.keys(vary)]) {
    if (recipes.some((recipe) => usedBy(recipe, name))) continue;
    const users = RECIPES.filter((recipe) => usedBy(recipe, name)).join(' or ');
    throw new UserError(
      `${flagOf(name)} has no effect on these recipes. Leave it out, or add ${users} to --recipes.`,
    );
  }

  const trials = new Map<string, Trial>();
  for (const seed of seeds) {
    for (const k of tiles) {
      for (const model of models) {
        for (const recipe of recipes) {
          const settings = Object.fromEntries(shared.filter(([name]) => usedBy(recipe, name)));
          for (const variation of variationsOf(recipe, vary)) {
            const { classes, ...varied } = variation;
            const variant = describe(variation);
            const name = [`T${k}`, model, recipe, ...variant.split(' '), `seed${seed}`]
              .filter(Boolean)
              .join('_');
            const choices = { ...settings, ...varied, model, recipe, seed };
            trials.set(name, { name, tiles: k, variant, classes, choices });
          }
        }
      }
    }
  }
  return [...trials.values()];
}
