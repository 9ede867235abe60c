import { runAction } from '../index.js';

await runAction('release-check', new URL('../worker.js', import.meta.url));
