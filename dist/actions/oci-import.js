import { runAction } from '../index.js';

await runAction('oci-import', new URL('../worker.js', import.meta.url));
