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
    # Room for the messages that it holds when overloaded.
    limits: { memory: 2Gi }
  service:
    type: ClusterIP
    port: 50051
    annotations: {}
    loadBalancerClass: ""
  tls:
    # A Secret with tls.crt and tls.key. If empty, callers speak plaintext.
    secret: ""
    # A Secret with ca.crt. Callers must then show a certificate that it signed.
    clientCaSecret: ""
    # For `helm test`: a name in the certificate, if not RELEASE-gateway.NAMESPACE.svc, and a client's TLS Secret.
    name: ""
    testSecret: ""
  # A Secret with the key read-only, read-write or both, one bearer token a line. If empty, calls need none.
  tokensSecret: ""
  # An AWS Network Load Balancer. It needs tls.secret, and tokensSecret or tls.clientCaSecret.
  nlb:
    enabled: false
    # Or internet-facing.
    scheme: internal
    # The CIDRs that may connect. Any if empty.
    sourceRanges: []

mesh:
  # Mutual TLS between the gateway and the pods behind it: a Secret with ca.crt, tls.key, and a tls.crt for
  # RELEASE-mesh.NAMESPACE.svc.
  tlsSecret: ""

# Who may connect besides the release's own pods. Each is a list of NetworkPolicy peers, and an empty one admits nobody.
networkPolicy:
  enabled: true
  # To the gateway. A Service of type NodePort or LoadBalancer opens it to all.
  callers:
    - namespaceSelector: {}
  # To the client port of NATS.
  producers:
    - podSelector: {}
  # To the metrics port.
  scrapers:
    - namespaceSelector: {}
  # To the monitoring port of NATS.
  keda:
    - namespaceSelector:
        matchLabels: { kubernetes.io/metadata.name: keda }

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
  tls:
    # For the chart's servers, on their client and route ports: a Secret with tls.crt, tls.key and ca.crt.
    secret: ""
    # Whether they also ask each client for a certificate.
    verify: false
    # For Trixel's pods: a Secret with ca.crt, and the tls.crt and tls.key to show. If empty, the ca.crt of `secret`.
    clientSecret: ""
  # With `url`, for KEDA: the HOST:PORT of your servers' monitoring, and the account that `user` belongs to.
  monitor:
    address: ""
    account: $G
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

s3:
  region: ""
  # The URL of another store than Amazon's.
  endpoint: ""
  # s3://BUCKET/PREFIX, where the steps of bounded queries exchange their data. NATS if empty.
  scratch: ""
  # The IAM role of the operator and the workers, for IRSA. Pod Identity needs no value.
  roleArn: ""
  # In place of a role, a Secret with the keys AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.
  existingSecret: ""

telemetry:
  # Serves Prometheus metrics on port 9464 of every Trixel pod.
  metrics: false
  # Sends metrics and traces over OTLP/HTTP, for example to http://collector.monitoring:4318.
  otlpEndpoint: ""
  logLevel: info
  # These three need `metrics`. The first two are resources of the Prometheus Operator.
  serviceMonitor:
    enabled: false
    labels: {}
  alerts:
    enabled: false
    labels: {}
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboard:
    enabled: false
    labels: { grafana_dashboard: "1" }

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
