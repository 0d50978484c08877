import type { TrainOptions, TrainProgress } from '../train/options.js';
import { note, warn } from './output.js';
import { Progress } from './progress.js';

/** Single steps' losses jump too much to be read, so about this many are averaged. */
const SMOOTHING_STEPS = 20;
/** Fewer images are read before a bar could be. */
const MANY_IMAGES = 500;

/** Shows a training on stderr. */
export class TrainingDisplay {
  private readonly steps = new Progress('step');
  private readonly reading = new Progress('reading images');
  private readonly losses = new Map<string, { mean: number; count: number }>();
  private first?: { step: number; time: number };
  private validation = '';

  readonly callbacks: Pick<TrainOptions, 'onProgress' | 'onReading' | 'onNotice' | 'onWarning'> = {
    onProgress: (progress) => this.show(progress),
    onReading: (done, total) => {
      if (process.stderr.isTTY || total >= MANY_IMAGES) this.reading.update(done, total);
      if (done === total) this.reading.stop();
    },
    onNotice: (message) => (this.stop(), note(message)),
    onWarning: (message) => (this.stop(), warn(message)),
  };

  stop(): void {
    this.reading.stop();
    this.steps.stop();
  }

  private show({ step, steps, rate, losses, validation }: TrainProgress): void {
    const time = performance.now() / 1000;
    this.first ??= { step, time };
    const speed = (step - this.first.step) / (time - this.first.time);
    if (validation) this.validation = `F1 ${validation.meanF1.toFixed(1)}`;
    const parts = [
      ...Object.entries(losses).map(
        ([name, loss]) => `${shortName(name)} ${this.smoothed(name, loss).toFixed(3)}`,
      ),
      this.validation,
      `rate ${rate.toExponential(1)}`,
      speed > 0 && `${speed.toFixed(speed < 1 ? 2 : 1)}/s`,
    ];
    this.steps.update(step, steps, parts.filter(Boolean).join(' '));
  }

  private smoothed(name: string, loss: number): number {
    const { mean, count } = this.losses.get(name) ?? { mean: 0, count: 0 };
    const next = { mean: mean + (loss - mean) / Math.min(count + 1, SMOOTHING_STEPS), count: count + 1 };
    this.losses.set(name, next);
    return next.mean;
  }
}

/** A terminal's line has little room. */
function shortName(name: string): string {
  const short: Record<string, string> = {
    supervised: 'sup',
    consensus: 'cons',
    autoencoder: 'auto',
    unlabelled: 'unl',
  };
  return (process.stderr.isTTY && short[name]) || name;
}
