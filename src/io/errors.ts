/**
 * A failure that the user can act on: bad input, a refusal, a service's answer. It is shown without a stack trace.
 * Each problem says what is wrong and what to do; `backticks` mark names and values.
 */
export class UserError extends Error {
  readonly problems: readonly string[];

  constructor(...problems: string[]) {
    super(problems.join('\n'));
    this.problems = problems;
  }
}

export interface RequestFailure {
  /** Absent when no answer came. */
  status?: number;
  code?: string;
  /** Whether the same request may succeed later. */
  transient: boolean;
  retryAfterMs?: number;
}

export class RequestError extends UserError {
  readonly failure: RequestFailure;

  constructor(message: string, failure: RequestFailure) {
    super(message);
    this.failure = failure;
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): error is RequestError {
  return error instanceof RequestError && statuses.includes(error.failure.status ?? 0);
}

export function isTransient(error: unknown): error is RequestError {
  return error instanceof RequestError && error.failure.transient;
}

/** Resolves to undefined when the service answers with one of `statuses`. */
export async function unless<T>(statuses: number[], request: Promise<T>): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if (hasStatus(error, ...statuses)) return undefined;
    throw error;
  }
}

/** Resolves to the error when it is one that a user can act on. */
export async function attempt<T>(work: Promise<T>): Promise<T | UserError> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof UserError) return error;
    throw error;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function refuse(problems: readonly string[]): void {
  if (problems.length > 0) throw new UserError(...new Set(problems));
}

/** Like `Promise.all`, but waits for every check and reports all their problems at once. */
export async function together<T extends readonly unknown[] | []>(
  checks: T,
): Promise<{ -readonly [K in keyof T]: Awaited<T[K]> }> {
  const failures = (await Promise.allSettled(checks)).flatMap((result): unknown[] =>
    result.status === 'rejected' ? [result.reason] : [],
  );
  const problems = failures.flatMap((failure) => {
    if (failure instanceof UserError) return failure.problems;
    throw failure;
  });
  refuse(problems);
  return Promise.all(checks);
}

const FILE_ERRORS: Record<string, string> = {
  ENOENT: 'does not exist. Check the path; a relative one starts at the working directory.',
  ENOTDIR: 'is not a folder, or lies under a file. Check the path.',
  EISDIR: 'is a folder, but a file is needed here.',
  EEXIST: 'is a file, but a folder is needed here.',
  EACCES: 'is not accessible to this user. Check its owner and mode.',
  ELOOP: 'is a symbolic link that leads in a circle. Remove or repair it.',
  ENOSPC: 'cannot be written, because the disk is full. Free some space.',
};

/** A rejection handler that words a file system error about `path` for the user. */
export function fileError(path: string): (error: unknown) => never {
  return (error) => {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === undefined || syscall === undefined) throw error;
    throw new UserError(`\`${path}\` ${FILE_ERRORS[code] ?? `cannot be used (${code} in ${syscall}).`}`);
  };
}
