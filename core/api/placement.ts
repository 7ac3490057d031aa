import * as z from 'zod';

const QUANTITY = /^([0-9]+\.?[0-9]*|\.[0-9]+)([mkMGTPE]|[KMGTPE]i)?$/;
const LABEL_VALUE = /^([A-Za-z0-9]([-_.A-Za-z0-9]*[A-Za-z0-9])?)?$/;

const quantity = z.union([z.int().min(0), z.string().max(32).regex(QUANTITY, 'a quantity is written as 500m or 2Gi')]);

const amounts = z.strictObject({
  cpu: quantity.optional().describe('Cores, as a Kubernetes quantity.'),
  memory: quantity.optional().describe('Memory, as a Kubernetes quantity.'),
});

const toleration = z.strictObject({
  key: z.string().max(317).optional().describe('The key of the taint.'),
  operator: z.enum(['Exists', 'Equal']).optional().describe('Whether the value must be equal.'),
  value: z.string().max(63).optional().describe('The value of the taint.'),
  effect: z
    .enum(['NoSchedule', 'PreferNoSchedule', 'NoExecute'])
    .optional()
    .describe('The effect to tolerate; all if absent.'),
  tolerationSeconds: z.int().min(0).optional().describe('How long a NoExecute taint is tolerated.'),
});

/** The fields of both resources that only a cluster reads. */
export const placementFields = {
  replicas: z.int().min(0).max(1000).default(1).describe('How many pods serve it, for each partition.'),
  placement: z
    .strictObject({
      nodePool: z
        .string()
        .max(63)
        .regex(LABEL_VALUE, 'a pool is named as a label value is: letters, digits, and inner - _ or .')
        .optional()
        .describe(
          "The value of the nodes' trixel.dev/pool label and taint. Overrides the chart's pools; empty means any node.",
        ),
      resources: z
        .strictObject({
          requests: amounts.optional().describe('What each pod is promised.'),
          limits: amounts.optional().describe('What each pod may use at most.'),
        })
        .optional()
        .describe("Each pod's CPU and memory."),
      tolerations: z.array(toleration).max(32).optional().describe('Further taints that the pods tolerate.'),
    })
    .optional()
    .describe('Where the pods run, and their size.'),
};
export type Placement = z.output<typeof placementFields.placement>;
