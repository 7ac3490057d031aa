import { stringify } from 'yaml';
import { customResourceDefinition, DEFINITIONS } from './definitions.ts';
import { referencePage } from './reference.ts';

const NOTICE = 'Generated from core/api by `node scripts/generate.mjs`.';
const MARKDOWN_HEAD = `<!-- biome-ignore-all format: ${NOTICE} -->`;

/** The committed files that derive from the schemas, by path. */
export function generatedFiles(): Record<string, string> {
  const files: Record<string, string> = { 'docs/resources.md': `${MARKDOWN_HEAD}\n\n${referencePage()}` };
  for (const definition of DEFINITIONS) {
    // Kubernetes reads YAML 1.1, in which more words need quotes.
    const options = { version: '1.1', aliasDuplicateObjects: false, lineWidth: 0 } as const;
    const text = stringify(customResourceDefinition(definition), options);
    files[`charts/trixel/crds/${definition.plural}.yaml`] = `# ${NOTICE}\n${text}`;
  }
  return files;
}
