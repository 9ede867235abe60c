import { runAction } from '../index.js';

await runAction('oci-summary', new URL('../worker.js', import.meta.url));
