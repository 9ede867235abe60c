import { runAction } from '../index.js';

await runAction('publish', new URL('../worker.js', import.meta.url));
