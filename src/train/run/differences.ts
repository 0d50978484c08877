// A run goes on only as it began.
import { describeDifference } from '../../data/subsets.js';
import { UserError } from '../../errors.js';
import { flagOf, type Choices } from '../settings.js';
import type { RunRecord } from './record.js';

export function cannotResume(folder: string, difference: string): UserError {
  return new UserError(
    `Cannot resume ${folder}: ${difference}. Repeat the command that started it, or start a new run with another --out (--init starts it from a finished run's model).`,
  );
}

function differences(before: object, now: object, nameOf: (key: string) => string): string[] {
  return Object.entries(now).flatMap(([key, value]) => {
    const was = (before as Record<string, unknown>)[key];
    return String(was) === String(value)
      ? []
      : [`${nameOf(key)} was ${was ?? 'not given'} and is now ${value ?? 'not given'}`];
  });
}

export function refuseOtherSettings(
  folder: string,
  { settings }: RunRecord,
  { best = {}, ...choices }: Choices,
): void {
  const found = [
    ...differences(settings, choices, flagOf),
    ...differences(settings.best ?? {}, best, (key) => `best.${key}`),
  ];
  if (found.length > 0) throw cannotResume(folder, found.join('; '));
}

export function refuseOtherData(folder: string, { data: before }: RunRecord, now: RunRecord['data']): void {
  const found = [
    ...differences(before, { classes: now.classes }, () => 'the list of classes'),
    ...differences(before.reading, { imageBits: now.reading.imageBits }, flagOf),
  ];
  const files = describeDifference(before.files, now.files);
  if (files) found.push(`the data differ (${files})`);
  const validation = describeDifference(before.validationFiles ?? {}, now.validationFiles ?? {});
  if (validation) found.push(`the data of --validation differ (${validation})`);
  if (found.length > 0) throw cannotResume(folder, found.join('; '));
}
