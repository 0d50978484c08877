// The page that a finished run leaves: its curves, a few overlays and its settings.
import { groups, max, mean } from 'd3-array';
import { errorOverlay, overlay } from '../data/overlay.js';
import type { RgbImage } from '../data/types.js';
import { encodeImage } from '../data/write.js';
import type { LogEntry } from '../train/run/log.js';
import type { Sample } from '../train/samples.js';
import { appliesTo, flagOf, type Choices } from '../train/settings.js';
import type { TrainResult } from '../train/train.js';
import { lineChart } from './charts/line.js';
import type { Axis } from './charts/plot.js';
import { dataUri, facts, fixed, html, page, type Html } from './html.js';

const MOST_POINTS = 200;
const STYLE = `.sample { display: grid; grid-template-columns: repeat(4, 1fr); gap: 0.5rem; break-inside: avoid }
.sample figure { margin: 0 } .sample img { width: 100%; display: block }`;

type Point = { x: number; y: number };

/** A value of the log over the steps, averaged so that a long run has no more points than a chart can show. */
export function curveOf(log: readonly LogEntry[], valueOf: (entry: LogEntry) => number | undefined): Point[] {
  const stepsPerPoint = Math.ceil(log.length / MOST_POINTS);
  const entries = log.filter((entry) => valueOf(entry) !== undefined);
  return groups(entries, ({ step }) => Math.ceil(step / stepsPerPoint)).map(([, run]) => ({
    x: mean(run, ({ step }) => step)!,
    y: mean(run, valueOf)!,
  }));
}

function curves({ log }: TrainResult): Html[] {
  const figure = (
    label: string,
    series: { name?: string; points: Point[] }[],
    axis: Partial<Axis> = {},
  ): Html => {
    const marked = series.map((line) => ({ ...line, markers: line.points.length <= 20 }));
    const chart = lineChart({
      title: label,
      x: { label: 'Step' },
      y: { label, ...axis },
      series: marked,
    });
    return html`<figure>${chart}</figure>`;
  };
  const losses = Object.keys(log.at(-1)!.losses).map((name) => ({
    name,
    points: curveOf(log, (entry) => entry.losses[name]),
  }));
  const scores = curveOf(log, ({ validation }) => validation?.meanF1);
  return [
    figure('Loss', losses, { log: true }),
    ...(scores.length > 0 ? [figure('Validation mean F1 (%)', [{ points: scores }])] : []),
    figure('Learning rate', [{ points: curveOf(log, ({ rate }) => rate) }], {
      domain: [0, 1.1 * max(log, ({ rate }) => rate)!],
    }),
  ];
}

async function sampleRow({ image, truth, predicted }: Sample): Promise<Html> {
  const picture = async (caption: string, pixels: RgbImage): Promise<Html> => {
    const source = dataUri(await encodeImage(pixels, 'jpeg'), 'image/jpeg');
    return html`<figure>
      <img src="${source}" alt="${caption}" />
      <figcaption>${caption}</figcaption>
    </figure>`;
  };
  const pictures = await Promise.all([
    picture('Image', image),
    picture('Labels', overlay(image, truth)),
    picture('Prediction', overlay(image, predicted)),
    picture('Blue: missed. Red: invented', errorOverlay(image, truth, predicted)),
  ]);
  return html`<div class="sample">${pictures}</div>`;
}

function settingFacts({ record: { settings, data, init, adapter, rsnet } }: TrainResult): [string, string][] {
  const { best = {}, epochSteps, ...choices } = settings;
  const used = Object.entries(choices).filter(
    ([name, value]) => value !== undefined && appliesTo(name as keyof Choices, settings.recipe),
  );
  return [
    ...used.map(([name, value]): [string, string] => [flagOf(name), String(value)]),
    ...Object.entries(best).map(([name, value]): [string, string] => [`best.${name}`, String(value)]),
    ['Steps in an epoch', String(epochSteps)],
    ['Classes', data.classes.join(', ')],
    ['Started from', init?.path ?? 'random weights'],
    ['Adapter', adapter.name],
    ['rsnet', rsnet],
  ];
}

/** A self-contained HTML document. */
export async function runPage(result: TrainResult): Promise<string> {
  const { record, validation, warnings, samples } = result;
  const { model, width, recipe, steps } = record.settings;
  const title = `Training run: ${model}, width ${width}, recipe ${recipe}`;
  const outcome = validation
    ? `The model is that of step ${validation.step} of ${steps}, which validated best: mean F1 ${fixed(validation.meanF1, 1)}%, overall accuracy ${fixed(validation.overallAccuracy, 1)}%.`
    : `The model is that of the last step, ${steps}. It was not validated: rsnet evaluate scores it on other images.`;
  const body = html`<h1>${title}</h1>
    ${warnings.map((warning) => html`<p class="warning">${warning}</p>`)}
    <p>${outcome}</p>
    <h2>Curves</h2>
    <div class="columns">${curves(result)}</div>
    <h2>Overlays</h2>
    <p class="note">
      Windows of the training images, as the net sees them. Other images will have more errors.
    </p>
    ${await Promise.all(samples.map(sampleRow))}
    <h2>Settings</h2>
    ${facts(settingFacts(result))}`;
  return page({ title, body, style: STYLE });
}
