import { runAction } from '../index.js';

await runAction('release-parse', new URL('../worker.js', import.meta.url));
