import { runAction } from '../index.js';

await runAction('margo-pull', new URL('../worker.js', import.meta.url));
