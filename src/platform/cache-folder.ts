import envPaths from 'env-paths';

/** The user's folder for what rsnet can make again: the unpacked driver and tuning results. */
export function cacheFolder(): string {
  return process.env.RSNET_CACHE || envPaths('rsnet', { suffix: '' }).cache;
}
