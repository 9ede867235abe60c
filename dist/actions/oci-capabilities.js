import { runAction } from '../index.js';

await runAction('oci-capabilities', new URL('../worker.js', import.meta.url));
