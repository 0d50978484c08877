// Node's loader hooks for a user's files, which may lie in any folder.
import type { LoadHook, ResolveHook } from 'node:module';

/** Marks a URL as a user's file, and so an ES module whatever the package.json above it says. */
export const USER_FILE = '?rsnet-user-file';

/** Always the copy of rsnet that is running: another one's tensors would be strangers to its engine. */
const OWN_MODULES = new Map([
  ['rsnet', new URL('../index.js', import.meta.url).href],
  ['rsnet/engine', new URL('../browser.js', import.meta.url).href],
]);

export const resolve: ResolveHook = async (specifier, context, nextResolve) => {
  const resolved = await nextResolve(OWN_MODULES.get(specifier) ?? specifier, context);
  const neighbour = context.parentURL?.endsWith(USER_FILE) && /^\.\.?\/.*\.m?js$/.test(specifier);
  const url = neighbour ? resolved.url + USER_FILE : resolved.url;
  return url.endsWith(USER_FILE) ? { url, format: 'module' } : resolved;
};

export const load: LoadHook = (url, context, nextLoad) =>
  nextLoad(url, url.endsWith(USER_FILE) ? { ...context, format: 'module' } : context);
