import { runAction } from '../index.js';

await runAction('version-tag', new URL('../worker.js', import.meta.url));
