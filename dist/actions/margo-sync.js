import { runAction } from '../index.js';

await runAction('margo-sync', new URL('../worker.js', import.meta.url));
