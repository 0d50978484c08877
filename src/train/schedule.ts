import type { Settings } from './settings.js';

/** The paper's rule: after this many epochs without a better training loss, the rate falls tenfold. */
const PATIENCE = 25;
const FALL = 0.1;

/** What the plateau schedule remembers. Checkpoints hold it. */
export interface PlateauState {
  falls: number;
  /** The lowest mean loss of an epoch so far. */
  lowest: number | null;
  epochsSinceLowest: number;
  /** The sum of the losses in the current epoch. */
  sum: number;
}

type ScheduleSettings = Pick<Settings, 'schedule' | 'rate' | 'warmUp' | 'steps' | 'epochSteps'>;

/** The learning rate of each step. Steps count from 0. */
export class Schedule {
  constructor(
    private readonly settings: ScheduleSettings,
    readonly plateau: PlateauState = { falls: 0, lowest: null, epochsSinceLowest: 0, sum: 0 },
  ) {}

  rate(step: number): number {
    const { schedule, rate, warmUp, steps } = this.settings;
    const warmed = rate * Math.min(1, (step + 1) / Math.max(warmUp, 1));
    if (schedule === 'cosine') return (warmed * (1 + Math.cos((Math.PI * step) / steps))) / 2;
    return warmed * FALL ** this.plateau.falls;
  }

  /** Whether the loss of `step` may change the rate, so that the next step has to wait for it. */
  decidesAfter(step: number): boolean {
    return this.settings.schedule === 'plateau' && (step + 1) % this.settings.epochSteps === 0;
  }

  observe(step: number, loss: number): void {
    const { plateau, settings } = this;
    if (settings.schedule !== 'plateau') return;
    plateau.sum += loss;
    if (!this.decidesAfter(step)) return;

    const mean = plateau.sum / settings.epochSteps;
    plateau.sum = 0;
    if (plateau.lowest === null || mean < plateau.lowest) {
      plateau.lowest = mean;
      plateau.epochsSinceLowest = 0;
    } else if (++plateau.epochsSinceLowest === PATIENCE) {
      plateau.falls++;
      plateau.epochsSinceLowest = 0;
    }
  }
}
