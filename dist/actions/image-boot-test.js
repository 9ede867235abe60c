import { runAction } from '../index.js';

await runAction('image-boot-test', new URL('../worker.js', import.meta.url));
