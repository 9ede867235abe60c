import { runAction } from '../index.js';

await runAction('margo-validate', new URL('../worker.js', import.meta.url));
