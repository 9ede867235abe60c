import { runAction } from '../index.js';

await runAction('oci-shapes', new URL('../worker.js', import.meta.url));
