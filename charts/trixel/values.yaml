image:
  # Built by `make image`. Push it where your nodes can pull it.
  repository: trixel
  # The chart's appVersion if empty.
  tag: ""
  pullPolicy: IfNotPresent
  # Names of Secrets, used for the NATS image too.
  pullSecrets: []

operator:
  # One leads, and the others stand by.
  replicas: 1
  resources:
    requests: { cpu: 250m, memory: 192Mi }
    limits: { memory: 512Mi }

gateway:
  replicas: 1
  resources:
    requests: { cpu: 100m, memory: 192Mi }
    limits: { memory: 1Gi }
  service:
    type: ClusterIP
    port: 50051
    annotations: {}
    loadBalancerClass: ""

# The pods that the operator makes. A resource's placement.resources overrides these.
workers:
  resources:
    classifier:
      requests: { cpu: 100m, memory: 256Mi }
    knn:
      requests: { cpu: 100m, memory: 256Mi }
    join:
      requests: { cpu: 100m, memory: 256Mi }
    analytics:
      requests: { cpu: 100m, memory: 256Mi }
  serviceAccountAnnotations: {}

# A pod runs on nodes with the label trixel.dev/pool=NAME and tolerates the same taint. Empty means any node.
pools:
  # NATS, the gateway and the operator.
  system: ""
  classifier: ""
  knn: ""
  join: ""
  analytics: ""

nats:
  # Your own JetStream servers, with commas between them. If empty, the chart runs NATS.
  url: ""
  user: trixel
  # A Secret with the key `password`. If empty, the chart's NATS gets a generated one, and yours gets none.
  existingSecret: ""
  # Besides `publisher`, who may write to every input, a user `client-NAME` for each of these names.
  clients: []
  # A Secret with each of those users' passwords under its name. If empty, they are generated.
  existingClientsSecret: ""
  # 1 or 3: the servers that the chart runs, and the copies kept of all that is stored. Fixed once installed.
  replicas: 1
  # Whether a server stays unscheduled rather than share a zone with another.
  requireZones: false
  image:
    repository: docker.io/library/nats
    tag: 2.15.3-alpine
    pullPolicy: IfNotPresent
  storage:
    # For each server. It holds pushed files, answers, snapshots, the scratch of Jobs and streams.
    size: 20Gi
    # The cluster's default if empty.
    className: ""
    # Whether the volumes outlast `helm uninstall`.
    keep: true
  resources:
    requests: { cpu: 100m, memory: 256Mi }

telemetry:
  # Serves Prometheus metrics on port 9464 of every Trixel pod.
  metrics: false
  # Sends metrics and traces over OTLP/HTTP, for example to http://collector.monitoring:4318.
  otlpEndpoint: ""
  logLevel: info

# Added to every Trixel pod, the operator's workers included.
env: []
volumes: []
volumeMounts: []
podLabels: {}
podAnnotations: {}

clusterDomain: cluster.local

# values-eks.yaml turns this on and describes the pools.
eks:
  enabled: false
  clusterName: ""
  # The name of the IAM role of Karpenter's nodes.
  nodeRole: ""
  # Renders for EKS Auto Mode, with its NodeClass `default`.
  autoMode: false
  # False if the pools exist already, as managed node groups for instance.
  createPools: true
  # Pin a version, al2023@vYYYYMMDD, for production: each new AMI replaces the nodes.
  amiAlias: al2023@latest
  # Those that your image was built for.
  architectures: [amd64]
  nodePools: {}
