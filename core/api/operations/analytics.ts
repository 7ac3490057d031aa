export const analyticsOperations = {};
