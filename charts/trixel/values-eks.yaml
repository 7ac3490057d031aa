# Trixel on Amazon EKS, with each service on a node pool of its own. Also set image.repository, and one of:
#   eks.clusterName and eks.nodeRole   for Karpenter
#   eks.autoMode=true                  for EKS Auto Mode
#   eks.createPools=false              for the managed node groups of examples/eks/cluster.yaml
pools:
  system: system
  classifier: classifier
  knn: knn
  join: join
  analytics: analytics

operator:
  replicas: 2

gateway:
  replicas: 2
  resources:
    requests: { cpu: 500m, memory: 512Mi }

nats:
  replicas: 3
  requireZones: true
  storage:
    size: 100Gi
  resources:
    requests: { cpu: 500m, memory: 2Gi }

# Nodes are sized by these requests.
workers:
  resources:
    classifier:
      requests: { cpu: "1", memory: 1Gi }
    knn:
      requests: { cpu: "1", memory: 4Gi }
    join:
      requests: { cpu: "1", memory: 4Gi }
    analytics:
      requests: { cpu: "1", memory: 2Gi }

eks:
  enabled: true
  # Only the classifier holds no state, so only its nodes are spot, and repacked while in use.
  nodePools:
    system: { categories: [m], capacityTypes: [on-demand], maxCpu: 32, repack: false }
    classifier: { categories: [c], capacityTypes: [spot], maxCpu: 256, repack: true }
    knn: { categories: [r], capacityTypes: [on-demand], maxCpu: 64, repack: false }
    join: { categories: [r], capacityTypes: [on-demand], maxCpu: 64, repack: false }
    analytics: { categories: [m], capacityTypes: [on-demand], maxCpu: 64, repack: false }
