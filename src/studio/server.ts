// The studio over HTTP. Scans are named by their number, so no path comes from a request but a report's.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { createAdaptorServer } from '@hono/node-server';
import { Hono, type Context } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { HTTPException } from 'hono/http-exception';
import { secureHeaders } from 'hono/secure-headers';
import { streamSSE, type SSEStreamingApi } from 'hono/streaming';
import { getMimeType } from 'hono/utils/mime';
import { z } from 'zod';
import { messageOf, UserError } from '../errors.js';
import { readBytes } from '../platform/files.js';
import { html } from '../report/html.js';
import { placesIn } from './folder.js';
import { MOST_BODY_BYTES, onlyOwnPage, requireInside } from './guards.js';
import { EditBatch, Frame, MeasureRequest, Overlay, type StudioState } from './protocol.js';
import type { Scan } from './scan.js';
import { Studio } from './studio.js';

const PAGE_FOLDER = fileURLToPath(new URL('page/', import.meta.url));
const EVENT_PAUSE_MS = 30;
/** The token is new at each start, so what lies under it never changes. */
const LASTING = { 'Cache-Control': 'private, max-age=86400, immutable' };
const PAGE_POLICY =
  "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'";
/** Whatever lies among the reports, it runs no script. */
const REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'";

export interface StudioOptions {
  /** 0 takes any that is free. */
  readonly port: number;
  readonly adapter?: string;
}

export interface RunningStudio {
  readonly url: string;
  /** Saves, and lets the folder go. */
  close(): Promise<void>;
}

function pageFor(state: StudioState): string {
  return html`<!doctype html>
    <html lang="en">
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      <title>rsnet studio</title>
      <link rel="icon" href="page/icon.svg" />
      <link rel="stylesheet" href="page/style.css" />
      <div id="studio" data-state="${JSON.stringify(state)}"></div>
      <script type="module" src="page/main.js"></script>
    </html>`.markup;
}

/** Sends the parts of the state that have changed. */
async function sendChanges(studio: Studio, stream: SSEStreamingApi): Promise<void> {
  const sent = new Map<string, string>();
  const gone = new AbortController();
  stream.onAbort(() => gone.abort());
  while (!gone.signal.aborted) {
    const changed = once(studio.events, 'change', gone).catch(() => {});
    const news = Object.entries(studio.state).filter(([name, part]) => {
      const [before, now] = [sent.get(name), JSON.stringify(part)];
      sent.set(name, now);
      return now !== before;
    });
    if (news.length > 0)
      await stream.writeSSE({ data: JSON.stringify(Object.fromEntries(news)), retry: 1000 });
    await Promise.all([changed, sleep(EVENT_PAUSE_MS)]);
  }
}

function routesOf(studio: Studio): Hono {
  const { folder, trainer, measuring } = studio;
  const scanOf = ({ req }: Context): Scan => {
    const scan = folder.scans[Number(req.param('scan'))];
    if (!scan || scan.fault)
      throw new HTTPException(404, { message: scan?.fault ?? 'There is no such scan.' });
    return scan;
  };
  const file = (
    context: Context,
    bytes: Uint8Array | undefined,
    name: string,
    headers = {},
  ): Response | Promise<Response> => {
    const type = getMimeType(name) ?? 'application/octet-stream';
    return bytes
      ? context.body(bytes as Uint8Array<ArrayBuffer>, 200, { 'Content-Type': type, ...headers })
      : context.notFound();
  };
  let watchers = 0;

  return new Hono()
    .get('/page/:name{(?:main\\.js|style\\.css|icon\\.svg)}', async (c) =>
      file(c, await readBytes(join(PAGE_FOLDER, c.req.param('name'))), c.req.param('name'), LASTING),
    )
    .get('/events', (c) =>
      streamSSE(c, async (stream) => {
        watchers++;
        await sendChanges(studio, stream);
        if (--watchers === 0) trainer.lookAt(undefined);
      }),
    )
    .post('/edits', async (c) => c.json(await studio.editor.apply(EditBatch.parse(await c.req.json()))))
    .get('/scans/:scan/thumbnail.jpg', (c) => file(c, scanOf(c).survey?.thumbnail, '.jpg', LASTING))
    .get('/scans/:scan/overview.jpg', async (c) => file(c, await studio.overview(scanOf(c)), '.jpg', LASTING))
    .get('/scans/:scan/tiles/:level{\\d+}/:column{\\d+}/:row{\\d+}', async (c) => {
      const { level, column, row } = c.req.param();
      return file(c, await folder.pixels.tile(scanOf(c), +level, +column, +row), '.jpg', LASTING);
    })
    .get('/scans/:scan/strokes', async (c) =>
      file(c, await studio.labelsPicture(scanOf(c), Frame.parse(c.req.query())), '.png'),
    )
    .get('/scans/:scan/:overlay', async (c) => {
      const [overlay, frame] = [Overlay.parse(c.req.param('overlay')), Frame.parse(c.req.query())];
      return file(c, await studio.guessPicture(scanOf(c), overlay, frame), '.png');
    })
    .post('/suggestion', async (c) => c.json(await studio.suggest()))
    .post('/model', async (c) => c.json(await measuring.saveModel()))
    .get('/model.safetensors', async (c) => file(c, (await trainer.ask('model')).bytes, ''))
    .post('/measuring', async (c) => {
      measuring.start(MeasureRequest.parse(await c.req.json()).label);
      return c.json(measuring.state);
    })
    .post('/measuring/stop', (c) => {
      measuring.stop();
      return c.json(measuring.state);
    })
    .get('/reports/:path{.+}', async (c) => {
      const { reports } = placesIn(folder.root);
      const path = join(reports, c.req.param('path'));
      const bytes = await requireInside(folder.root, path)
        .then(() => requireInside(reports, path))
        .then(() => readBytes(path))
        .catch(() => undefined);
      return file(c, bytes, path, { 'Content-Security-Policy': REPORT_POLICY });
    });
}

function appFor(studio: Studio, token: string): Hono {
  const tooLarge = `A request may hold ${MOST_BODY_BYTES} bytes at most.`;
  return new Hono()
    .use(secureHeaders({ referrerPolicy: 'same-origin', strictTransportSecurity: false }))
    .use(onlyOwnPage(token))
    .use(bodyLimit({ maxSize: MOST_BODY_BYTES, onError: (c) => c.text(tooLarge, 413) }))
    .use((c, next) => (c.header('Cache-Control', 'no-store'), next()))
    .get(`/${token}`, (c) => c.redirect(`/${token}/`))
    .get(`/${token}/`, (c) => c.html(pageFor(studio.state), 200, { 'Content-Security-Policy': PAGE_POLICY }))
    .route(`/${token}`, routesOf(studio))
    .onError((error, c) => {
      if (error instanceof HTTPException) return error.getResponse();
      if (error instanceof z.ZodError) return c.text(z.prettifyError(error), 400);
      if (error instanceof SyntaxError) return c.text(`The request is not JSON: ${error.message}`, 400);
      if (process.env.RSNET_DEBUG) console.error(error);
      return c.text(messageOf(error), error instanceof UserError ? 409 : 500);
    });
}

/** Opens the studio on a folder of scans, and serves it on this machine only. */
export async function startStudio(folder: string, { port, adapter }: StudioOptions): Promise<RunningStudio> {
  const studio = await Studio.open(folder, adapter);
  const token = randomBytes(16).toString('hex');
  const server = createAdaptorServer({ fetch: appFor(studio, token).fetch }) as Server;
  await once(server.listen(port, '127.0.0.1'), 'listening').catch(async (cause: NodeJS.ErrnoException) => {
    await studio.close();
    const why = cause.code === 'EADDRINUSE' ? 'another program has it' : cause.message;
    throw new UserError(`Cannot listen on port ${port}: ${why}. Choose another --port, or 0 for any.`, {
      cause,
    });
  });
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/${token}/`,
    async close() {
      server.close().closeAllConnections();
      await studio.close();
    },
  };
}
