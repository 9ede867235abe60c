import { runAction } from '../index.js';

await runAction('oci-submit', new URL('../worker.js', import.meta.url));
