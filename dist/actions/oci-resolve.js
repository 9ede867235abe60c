import { runAction } from '../index.js';

await runAction('oci-resolve', new URL('../worker.js', import.meta.url));
