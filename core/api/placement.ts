import * as z from 'zod';
import { atMostOne, type Rule, withRules } from './rules.ts';

export const DEFAULT_CPU_PERCENT = 70;
const MOST_REPLICAS = 1000;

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

const autoscalingSchema = withRules(
  z.strictObject({
    minReplicas: z.int().min(0).max(MOST_REPLICAS).default(1).describe('The fewest pods. Only with lag may it be 0.'),
    maxReplicas: z.int().min(1).max(MOST_REPLICAS).describe('The most pods.'),
    cpu: z
      .int()
      .min(1)
      .max(10_000)
      .optional()
      .describe(`The CPU use to aim at, in percent of a pod's request. ${DEFAULT_CPU_PERCENT} if lag is absent too.`),
    lag: z
      .int()
      .min(1)
      .optional()
      .describe('For classify on a stream: the waiting messages to allow for each pod. It needs KEDA.'),
  }),
  [
    atMostOne(['cpu', 'lag']),
    {
      message: 'minReplicas must not be more than maxReplicas',
      cel: 'self.minReplicas <= self.maxReplicas',
      holds: ({ minReplicas, maxReplicas }) => minReplicas <= maxReplicas,
    },
    {
      message: 'minReplicas may be 0 only with lag: no pod, no CPU to measure',
      cel: 'self.minReplicas > 0 || has(self.lag)',
      holds: ({ minReplicas, lag }) => minReplicas > 0 || lag !== undefined,
    },
  ],
);
export type Autoscaling = z.output<typeof autoscalingSchema>;

/** The fields of both resources that only a cluster reads. */
export const placementFields = {
  replicas: z.int().min(0).max(MOST_REPLICAS).default(1).describe('How many pods serve it, for each partition.'),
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
      autoscaling: autoscalingSchema
        .optional()
        .describe('Sets replicas by the load, for a RegionIndex or for classify on a stream.'),
    })
    .optional()
    .describe('Where the pods run, and their size.'),
};
export type Placement = z.output<typeof placementFields.placement>;

const CEL_UNSCALED = '!has(self.placement) || !has(self.placement.autoscaling)';

/** An autoscaler counts pods, where the replicas of partitions are sets of them. */
export const indexScalingRule: Rule<{ placement?: Placement; partitioning?: object }> = {
  message: 'a RegionIndex is autoscaled only on cpu, and only without partitioning',
  cel: `${CEL_UNSCALED} || !(has(self.partitioning) || has(self.placement.autoscaling.lag))`,
  holds: ({ placement, partitioning }) => !placement?.autoscaling || !(partitioning || placement.autoscaling.lag),
};

export const queryScalingRule: Rule<{ placement?: Placement; classify?: object; input?: { stream?: string } }> = {
  message: 'of queries, only classify on a stream is autoscaled: the others are sized by partitioning',
  cel: `${CEL_UNSCALED} || (has(self.classify) && has(self.input) && has(self.input.stream))`,
  holds: ({ placement, classify, input }) => !placement?.autoscaling || Boolean(classify && input?.stream),
};
