import { runAction } from '../index.js';

await runAction('s3-publish', new URL('../worker.js', import.meta.url));
