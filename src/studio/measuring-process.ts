// The process that measures. Ending it is the way to stop, and gives back the memory of a large scan.
import { messageOf } from '../errors.js';
import { analyseFiles } from '../lab/analyse-files.js';
import { openEngine } from '../platform/open-engine.js';
import { loadModel } from '../predict/model-files.js';
import { Predictor } from '../predict/predictor.js';
import { joinParent } from './children.js';

export interface MeasuringJob {
  readonly paths: string[];
  readonly modelFile: string;
  readonly perScan: string;
  readonly out: string;
  readonly class?: string;
}

export type FromMeasuring =
  | { kind: 'progress'; share: number; text: string }
  | { kind: 'done'; report: string }
  | { kind: 'failed'; message: string };

/** What the page calls the options that a message may name. */
const NAMES: Record<string, string> = { mmPerPx: '"Pixel size"', top: '"Top edge"', outline: '"Specimen"' };

const { options, send } = joinParent<MeasuringJob & { adapter?: string }, FromMeasuring>();
const { paths, adapter, ...lab } = options;
const end = (message: FromMeasuring): void => send(message, () => process.exit());
try {
  const predictor = new Predictor(await openEngine({ adapter }), await loadModel(lab.modelFile));
  const { report } = await analyseFiles(predictor, paths, {
    ...lab,
    nameOf: (option) => NAMES[option] ?? option,
    onProgress: ({ name, index, count, stage, done, total }) => {
      const share = (index + (done / total + Number(stage === 'measuring')) / 2) / count;
      send({ kind: 'progress', share, text: `Scan ${index + 1} of ${count}: ${stage} ${name}` });
    },
  });
  end({ kind: 'done', report });
} catch (error) {
  end({ kind: 'failed', message: messageOf(error) });
}
