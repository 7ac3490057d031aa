// AssemblyScript. Builds the cells of a region index. As JavaScript this took longer to be compiled than to run.
export {
  border,
  cover,
  divide,
  edgeEnd,
  edgeList,
  edgeStart,
  effectList,
  enter,
  groupList,
  groupsSize,
  openCells,
  polygonList,
  touched,
} from './cells/subdivision';
export { buildTrie, fillTable, nodeList, nodesSize, setGrid } from './cells/trie';
export { allocate } from './common/memory';
