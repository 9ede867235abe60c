import { runAction } from '../index.js';

await runAction('margo-onboard', new URL('../worker.js', import.meta.url));
