export const neighbourOperations = {};
