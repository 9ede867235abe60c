import { runAction } from '../index.js';

await runAction('image-validate', new URL('../worker.js', import.meta.url));
