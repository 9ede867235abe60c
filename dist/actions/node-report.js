import { runAction } from '../index.js';

await runAction('node-report', new URL('../worker.js', import.meta.url));
