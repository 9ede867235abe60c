import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { parse } from 'yaml';

const ajv = new Ajv({ strict: false, allErrors: true });

/** What an editor finds in YAML by one of the published JSON Schemas. */
export function editorFor(name) {
  const validate = ajv.compile(JSON.parse(readFileSync(`schemas/${name}.json`, 'utf8')));
  return (text) => (validate(parse(text, { merge: true })) ? [] : validate.errors);
}
