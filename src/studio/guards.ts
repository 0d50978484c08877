// Who may ask, and what a request may reach.
import { timingSafeEqual } from 'node:crypto';
import { realpath } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import type { MiddlewareHandler } from 'hono';
import { UserError } from '../errors.js';

export const MOST_BODY_BYTES = 2 ** 20;
/** With any port, since a tunnel may have another at its near end. */
const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

/** The token is the first part of every path. Unlike a cookie, that reaches no other server on this machine. */
export function onlyOwnPage(token: string): MiddlewareHandler {
  const expected = Buffer.from(token);
  return async (context, next) => {
    const { host = '', origin } = context.req.header();
    if (!OWN_HOST.test(host)) return context.text('The studio answers only as localhost or 127.0.0.1.', 403);
    if (origin !== undefined && origin !== `http://${host}`) {
      return context.text('The studio answers only its own page.', 403);
    }
    const given = Buffer.from(context.req.path.split('/')[1]);
    if (given.length !== expected.length || !timingSafeEqual(given, expected)) {
      return context.text('Open the whole address that rsnet studio printed. It is new at each start.', 403);
    }
    await next();
  };
}

/** With all links followed, as far as the path exists. */
async function realPlace(path: string): Promise<string> {
  const parent = dirname(path);
  return realpath(path).catch(async () =>
    parent === path ? path : join(await realPlace(parent), basename(path)),
  );
}

export async function requireInside(folder: string, path: string): Promise<void> {
  const way = relative(await realPlace(folder), await realPlace(path));
  if (way.split(sep)[0] !== '..' && !isAbsolute(way)) return;
  throw new UserError(
    `${path} leads out of ${folder}, and the studio touches no file outside. Put a copy in the link's place.`,
  );
}
