import { runAction } from '../index.js';

await runAction('image-cache-clean', new URL('../worker.js', import.meta.url));
