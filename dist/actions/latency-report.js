import { runAction } from '../index.js';

await runAction('latency-report', new URL('../worker.js', import.meta.url));
