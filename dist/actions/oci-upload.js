import { runAction } from '../index.js';

await runAction('oci-upload', new URL('../worker.js', import.meta.url));
