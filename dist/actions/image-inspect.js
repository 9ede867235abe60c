import { runAction } from '../index.js';

await runAction('image-inspect', new URL('../worker.js', import.meta.url));
