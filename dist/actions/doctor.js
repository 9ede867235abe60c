import { runAction } from '../index.js';

await runAction('doctor', new URL('../worker.js', import.meta.url));
