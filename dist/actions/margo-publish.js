import { runAction } from '../index.js';

await runAction('margo-publish', new URL('../worker.js', import.meta.url));
