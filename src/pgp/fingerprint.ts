export const FINGERPRINT = /^([0-9a-f]{40}|[0-9a-f]{64})$/i;
