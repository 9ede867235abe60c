import { runAction } from '../index.js';

await runAction('oci-revision', new URL('../worker.js', import.meta.url));
