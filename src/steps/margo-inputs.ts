import { text, withDefault } from '../runtime/inputs.ts';

export const packageDirectory = withDefault('.', text("The package's folder, or its description itself."));
