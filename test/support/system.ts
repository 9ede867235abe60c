import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** Runs one of Debian's programs. One that is missing fails the test. */
export async function tool(name, args, options = {}) {
  try {
    return (await promisify(execFile)(name, args, { maxBuffer: 1 << 26, ...options })).stdout;
  } catch (error) {
    if (error.code === 'ENOENT') throw new Error(`${name} is missing. Run scripts/install-system-packages.sh.`);
    throw error;
  }
}

const PRELUDE = `
import boto3, botocore.config, hashlib, json, os, sys, yaml
s3 = boto3.client('s3', endpoint_url=os.environ['AWS_ENDPOINT_URL'], region_name=os.environ['AWS_REGION'],
                  config=botocore.config.Config(s3={'addressing_style': 'path'}, proxies={}))
args = json.loads(sys.argv[1])
def read(key): return s3.get_object(Bucket=args['bucket'], Key=key)['Body'].read()
def result(value): print(json.dumps(value, default=repr))
`;

/** Runs Python with Debian's boto3 and PyYAML, and returns what the script passed to `result`. */
export async function boto(env, args, script) {
  const output = await tool('/usr/bin/python3', ['-c', PRELUDE + script, JSON.stringify(args)], { env });
  return output ? JSON.parse(output) : undefined;
}
