import { writeFileSync } from 'node:fs';
import { breaches, currentInterface, RECORD, recordedInterface } from './interface.ts';

const current = await currentInterface();
const broken = breaches(recordedInterface(), current);
if (broken.length > 0) {
  console.error(
    `${broken.join('\n')}\n\nWhat is released keeps working, so nothing was recorded. Keep the old name beside the new.`,
  );
  process.exitCode = 1;
} else writeFileSync(RECORD, `${current.join('\n')}\n`);
