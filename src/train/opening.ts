// How a run opens: its record, and what the user is told of it.
import type { ImageStore } from '../data/sampling/store.js';
import { counted, someOf } from '../data/wording.js';
import { STARTER_WIDTHS } from '../model/nets.js';
import { isSameAdapter } from '../platform/adapter.js';
import type { NodeEngine } from '../platform/open-engine.js';
import { loadTunedVariants } from '../tune/cache.js';
import { VERSION } from '../version.js';
import { hasSameClasses } from './init.js';
import type { Plan } from './plan.js';
import { RUN_VERSION, type RunRecord } from './run/record.js';
import { firstUnlabelledStep, hasStarter, resolveSettings, type Settings } from './settings.js';

/** The record of a new run, or that of the resumed one. Kernels that were chosen for another adapter are let go. */
export function recordOf(engine: NodeEngine, plan: Plan, labelledPixels: number): RunRecord {
  const { options, previous, start, data } = plan;
  const adapter = { kind: engine.adapter.kind, name: engine.adapter.name };
  if (previous && isSameAdapter(previous.adapter, engine.adapter)) return structuredClone(previous);

  const variants = { ...(options.compile?.variants ?? loadTunedVariants(engine.adapter, options.onWarning)) };
  if (previous) {
    options.onWarning?.(
      `The run was on ${previous.adapter.name} and goes on on ${adapter.name}, so its weights will not be bit for bit those of a run left alone.`,
    );
    return { ...previous, adapter, variants };
  }
  const settings = resolveSettings(plan.choices, engine.target.family, labelledPixels);
  const init = start && { path: start.path, hash: start.hash };
  return { version: RUN_VERSION, rsnet: VERSION, settings, data, init, adapter, variants };
}

/** The main settings in one line, as flags that repeat them. */
function describeSettings(settings: Settings): string {
  const { model, recipe, width, crop, batch, scale, steps, epochs, rate, schedule, seed } = settings;
  const length = epochs === undefined ? { steps } : { epochs };
  const flags = Object.entries({ model, recipe, width, crop, batch, scale, ...length, rate, schedule, seed });
  const line = flags.map(([name, value]) => `--${name} ${value}`).join(' ');
  return epochs === undefined ? line : `${line} (${counted(steps, 'step')})`;
}

function describeStart(settings: Settings, { net }: Plan['options']): string {
  if (settings.starter) return `Starting from the starter of width ${settings.width}.`;
  if (hasStarter(settings) && !net) return 'Starting from random weights, as --no-starter asks.';
  return `Starting from random weights: the starter fits only rsnet of width ${STARTER_WIDTHS.join(' or ')}.`;
}

export function announce(
  { options, training, validation, start, previous }: Plan,
  { settings, adapter }: RunRecord,
  { lids }: ImageStore,
): void {
  const { onNotice = () => {} } = options;
  if (lids.found.length > 0) onNotice(`The lid around the specimen is left out of ${someOf(lids.found)}.`);
  if (lids.painted.length > 0) {
    onNotice(`Grains are painted on what looks like a lid in ${someOf(lids.painted)}, so that stays whole.`);
  }
  const images = [`${training.labelled.length} labelled`];
  if (Number.isFinite(firstUnlabelledStep(settings))) images.push(`${training.unlabelled.length} unlabelled`);
  if (validation) images.push(`${validation.labelled.length} for validation`);
  onNotice(`Images: ${images.join(', ')}. Adapter: ${adapter.name}.`);
  onNotice(`Preset ${settings.preset}: ${describeSettings(settings)}`);
  if (settings.recipe === 'best' && !previous && !start) onNotice(describeStart(settings, options));
  if (start && !previous && !hasSameClasses(start.model, training.classes)) {
    onNotice(
      `${start.path} has the classes ${start.model.classes.join(', ')}, so its output layer is trained anew.`,
    );
  }
}
