import { z } from 'zod';
import { oracleSchema } from './oracle.ts';
import { releaseCheckSchema } from './release-check.ts';
import { text } from './values.ts';

export const profileSchema = z.strictObject({
  extends: text
    .optional()
    .describe('A built-in profile to start from. Mappings merge, lists replace, and `null` removes a key.'),
  oracle: oracleSchema.optional(),
  'release-check': releaseCheckSchema.optional(),
});

export type Profile = z.infer<typeof profileSchema> & { name: string };
