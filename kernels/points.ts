// AssemblyScript. The loops over points of kNN, join, clusters, hot spots and events. As JavaScript they spent longer
// being compiled, once in every thread, than running. core/index/points/arena.ts is the caller's side.

export { allocate, bytesInUse, release } from './common/memory';
export { edgesFound, findEdges, listNear, openBorders } from './points/borders';
export { buildGrid } from './points/circle-grid';
export { findPieces } from './points/dbscan';
export { between, useMetric } from './points/distance';
export { answerColumn, takeRows } from './points/found';
export { matchRuns, openPairs, pairFrom } from './points/join';
export { keepInBounds, openSearch, searchAway, searchHome } from './points/knn';
export { findOwners, postRows, useMap } from './points/map';
export { openRanks, rankFrom } from './points/matches';
export { numbersPosted, openOutbox, PAGE_NUMBERS, post, takePage } from './points/outbox';
export { addCounts, addEveryCell, openScores, scoreCells } from './points/scores';
export { closeDeal, dealPlaces, findPlaces, openDeal, useStripes } from './points/stripes';
export { buildTree } from './points/tree';
