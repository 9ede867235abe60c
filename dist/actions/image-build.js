import { runAction } from '../index.js';

await runAction('image-build', new URL('../worker.js', import.meta.url));
