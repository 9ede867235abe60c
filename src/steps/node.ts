import type { Machine } from '../node/probe.ts';
import type { Context } from '../runtime/action.ts';
import { optional, text } from '../runtime/inputs.ts';

export const clusterInputs = {
  kubectl: optional(text('The path of `kubectl`. By default that of k3s or RKE2.')),
  kubeconfig: optional(text('The path of its configuration. By default that of k3s or RKE2.')),
};

export function thisMachine(context: Context): Machine {
  return { task: context, env: context.env, root: process.getuid?.() === 0 };
}
