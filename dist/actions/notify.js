import { runAction } from '../index.js';

await runAction('notify', new URL('../worker.js', import.meta.url));
