import { EFFORTS, type Effort } from '../../shared/data-types.js';
import { parseJson } from '../common/api-error.js';
import { exitFailure } from './failures.js';
import { CODEX } from './programs.js';
import type { Workspace } from './workspace.js';

/** An entry of Codex's model catalog. Its other fields are kept as they are. */
export interface CatalogModel {
  slug: string;
  visibility?: string;
  supported_reasoning_levels?: { effort: string }[];
}

/** The catalog gives a model scripts, patches and sub-agents whatever the feature switches say. These take them away. */
const NO_TOOLS = {
  tool_mode: null,
  apply_patch_tool_type: null,
  multi_agent_version: null,
  experimental_supported_tools: [],
  supports_search_tool: false,
};

/** Asks Codex for its models, and returns them without their tools. */
export async function readCatalog(workspace: Workspace, args: string[], signal: AbortSignal): Promise<CatalogModel[]> {
  const output = await workspace.output(['debug', 'models', ...args], signal);
  const { models } = (parseJson(output) ?? {}) as { models?: CatalogModel[] };
  if (!Array.isArray(models)) throw exitFailure(CODEX, workspace.exit);
  return models.map((model) => ({ ...model, ...NO_TOOLS }));
}

/** The efforts that a model takes, lowest first. For a model that is not listed, those that all listed ones take. */
export function effortsOf(catalog: CatalogModel[], model: string): Effort[] {
  const named = catalog.filter(({ slug }) => slug === model);
  const efforts = EFFORTS.filter((effort) =>
    (named.length > 0 ? named : catalog).every(({ supported_reasoning_levels: levels = [] }) =>
      levels.some((level) => level.effort === effort),
    ),
  );
  return efforts.length > 0 ? efforts : ['low', 'medium', 'high'];
}
