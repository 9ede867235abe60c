import { z } from 'zod';
import { parseBoolean } from '../io/text.ts';

export const text = z.string().min(1);

export const boolean = z.preprocess(
  (value) => (typeof value === 'string' ? (parseBoolean(value) ?? value) : value),
  z.boolean(),
);

export const pattern = text.superRefine((source, context) => {
  try {
    new RegExp(source);
  } catch (error) {
    context.addIssue({
      code: 'custom',
      message: `${(error as Error).message}${source.includes('(?P<') ? '. Write a group as `(?<name>…)`' : ''}`,
      continue: false,
    });
  }
});

/** Profiles are read with numbers as text. */
export const amount = z.preprocess(
  (value) => (typeof value === 'string' && value.trim() ? Number(value) : value),
  z.number().nonnegative(),
);

export function wholeNumber(least: number, most: number): z.ZodType<number> {
  const message = `must be a whole number from ${least} to ${most}`;
  return z.preprocess(
    (value) => (typeof value === 'string' && /^[+-]?\d+$/.test(value) ? Number(value) : value),
    z.int(message).min(least, message).max(most, message),
  );
}
