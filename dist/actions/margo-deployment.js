import { runAction } from '../index.js';

await runAction('margo-deployment', new URL('../worker.js', import.meta.url));
