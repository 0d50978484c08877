/** A mistake that the user can mend. Its message names the file or flag and the remedy. */
export class UserError extends Error {
  override name = 'UserError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
