import { runAction } from '../index.js';

await runAction('version-check', new URL('../worker.js', import.meta.url));
