import type { Rule } from './rules.ts';

export const streamInputFields = {};
export const streamInputRules: Rule<{ uri?: string }>[] = [
  { message: 'set uri', cel: 'has(self.uri)', holds: (input) => input.uri !== undefined },
];
export const streamOutputFields = {};
export const windowFields = {};
export const windowRules: Rule<object>[] = [];
