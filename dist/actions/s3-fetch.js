import { runAction } from '../index.js';

await runAction('s3-fetch', new URL('../worker.js', import.meta.url));
