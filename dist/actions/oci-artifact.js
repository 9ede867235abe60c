import { runAction } from '../index.js';

await runAction('oci-artifact', new URL('../worker.js', import.meta.url));
