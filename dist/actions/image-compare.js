import { runAction } from '../index.js';

await runAction('image-compare', new URL('../worker.js', import.meta.url));
