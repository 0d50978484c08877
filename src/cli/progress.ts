import { Presets, SingleBar } from 'cli-progress';
import { note } from './output.js';

const SECONDS_BETWEEN_PLAIN_LINES = 5;

export function formatDuration(seconds: number): string {
  const whole = Math.round(seconds);
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
}

/** Progress on stderr: a bar on a terminal, else a plain line now and then. */
export class Progress {
  private bar?: SingleBar;
  private first?: { done: number; time: number };
  private lastLineTime = -Infinity;

  constructor(private readonly label: string) {}

  update(done: number, total: number, detail = ''): void {
    const time = performance.now() / 1000;
    // The rate counts from the first report, which leaves compilation out of the time left.
    this.first ??= { done, time };
    const rate = (done - this.first.done) / (time - this.first.time);
    const left = rate > 0 && done < total ? `${formatDuration((total - done) / rate)} left` : '';
    const status = [`${this.label} ${done}/${total}`, detail, left].filter(Boolean).join('  ');

    if (process.stderr.isTTY) {
      if (!this.bar) {
        const format = '{bar} {status}';
        this.bar = new SingleBar({ format, barsize: 16, linewrap: true }, Presets.shades_classic);
        this.bar.start(total, done, { status });
      }
      this.bar.setTotal(total);
      this.bar.update(done, { status: status.slice(0, (process.stderr.columns || 120) - 18) });
      this.bar.render();
    } else if (done === total || time - this.lastLineTime >= SECONDS_BETWEEN_PLAIN_LINES) {
      this.lastLineTime = time;
      note(status);
    }
  }

  stop(): void {
    this.bar?.stop();
    this.bar = undefined;
  }
}
