// Starts the studio and works its page as a user does. The benchmark uses this too.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Page } from 'playwright-core';
import type { Point } from '../../src/data/polygon.js';
import type { Size } from '../../src/data/types.js';
import type { Frame } from '../../src/studio/protocol.js';

const RSNET = fileURLToPath(new URL('../../bin/rsnet.js', import.meta.url));

export async function launchStudio(args: string[], { cwd, env }: { cwd?: string; env?: object } = {}) {
  const child = spawn(process.execPath, [RSNET, 'studio', ...args, '--port', '0', '--no-open', '--json'], {
    cwd,
    env: { ...process.env, ...env },
  });
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  const ended = once(child, 'close').then(([code]) => ({ code: code as number | null, stderr }));
  const [line] = await Promise.race([
    once(createInterface(child.stdout), 'line'),
    ended.then(() => Promise.reject(new Error(stderr))),
  ]);
  const stop = (signal: NodeJS.Signals = 'SIGINT') => (child.kill(signal), ended);
  return { url: JSON.parse(line).url as string, pid: child.pid!, stop };
}

export class Driver {
  constructor(readonly page: Page) {}

  /** Where points of the scan are on the screen, and how many of the scan's pixels one there covers. */
  async onScreen(points: Point[]) {
    const { view, left, top } = await this.page.locator('canvas.strokes').evaluate((canvas) => {
      const { left, top } = canvas.getBoundingClientRect();
      return { view: JSON.parse(canvas.dataset.view!) as Frame, left, top };
    });
    const places = points.map(([x, y]): Point => [
      left + (x - view.left) / view.step,
      top + (y - view.top) / view.step,
    ]);
    return { places, step: view.step };
  }

  async drag(points: Point[]) {
    const { mouse } = this.page;
    const [first, ...rest] = (await this.onScreen(points)).places;
    await mouse.move(...first);
    await mouse.down();
    for (const place of rest) await mouse.move(...place);
    await mouse.up();
  }

  async paint(label: number, points: Point[]) {
    await this.page.keyboard.press(`${label + 1}`);
    await this.drag(points);
  }

  /** 1 for each pixel of the scan over which the layer shows a colour, which an outline's shadow is not. */
  async shown(layer: 'guesses' | 'strokes', { width, height }: Size) {
    const digits = await this.page.locator(`canvas.${layer}`).evaluate(
      (canvas: HTMLCanvasElement, [width, height]) => {
        const view: Frame = JSON.parse(canvas.dataset.view!);
        const { data } = canvas.getContext('2d')!.getImageData(0, 0, view.width, view.height);
        const shown = new Uint8Array(width * height);
        for (let at = 0; at < shown.length; at++) {
          const x = Math.floor(((at % width) + 0.5 - view.left) / view.step);
          const y = Math.floor((Math.floor(at / width) + 0.5 - view.top) / view.step);
          shown[at] = data[4 * (y * view.width + x)] > 40 ? 49 : 48;
        }
        return new TextDecoder().decode(shown);
      },
      [width, height],
    );
    return new Uint8Array(Buffer.from(digits)).map((digit) => digit - 48);
  }

  async step() {
    const text = await this.page.locator('.phase').textContent();
    return Number(/step ([\d,]+)/.exec(text!)?.[1].replaceAll(',', '') ?? 0);
  }

  async open(scan: string) {
    await this.page.getByRole('button', { name: scan }).click();
    await this.page.locator('canvas.strokes[aria-busy=false]').waitFor();
  }
}
