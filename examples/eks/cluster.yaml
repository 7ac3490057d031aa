# An EKS cluster with Trixel's pools as managed node groups: eksctl create cluster -f examples/eks/cluster.yaml
# Install the chart with values-eks.yaml and eks.createPools=false. docs/eks.md has the steps.
apiVersion: eksctl.io/v1alpha5
kind: ClusterConfig
metadata:
  name: trixel
  region: eu-west-1

# One for each NATS server.
availabilityZones: [eu-west-1a, eu-west-1b, eu-west-1c]

addons:
  # Without this setting the chart's NetworkPolicies are accepted and ignored.
  - name: vpc-cni
    useDefaultPodIdentityAssociations: true
    configurationValues: '{"enableNetworkPolicy": "true"}'
  - name: eks-pod-identity-agent
  - name: aws-ebs-csi-driver
    useDefaultPodIdentityAssociations: true

managedNodeGroups:
  # The only group without a taint: CoreDNS and the EBS controller run here.
  - name: addons
    instanceTypes: [t3.medium]
    privateNetworking: true
    minSize: 2
    desiredCapacity: 2
    maxSize: 3

  - name: system
    instanceTypes: [m6i.large]
    privateNetworking: true
    minSize: 3
    desiredCapacity: 3
    maxSize: 6
    labels: { trixel.dev/pool: system }
    taints:
      - { key: trixel.dev/pool, value: system, effect: NoSchedule }

  - name: classifier
    instanceTypes: [c6i.xlarge, c6a.xlarge, c7i.xlarge, c7a.xlarge]
    spot: true
    privateNetworking: true
    minSize: 1
    desiredCapacity: 2
    maxSize: 64
    labels: { trixel.dev/pool: classifier }
    taints:
      - { key: trixel.dev/pool, value: classifier, effect: NoSchedule }

  - name: knn
    instanceTypes: [r6i.xlarge]
    privateNetworking: true
    minSize: 0
    desiredCapacity: 1
    maxSize: 16
    labels: { trixel.dev/pool: knn }
    taints:
      - { key: trixel.dev/pool, value: knn, effect: NoSchedule }

  - name: join
    instanceTypes: [r6i.xlarge]
    privateNetworking: true
    minSize: 0
    desiredCapacity: 1
    maxSize: 16
    labels: { trixel.dev/pool: join }
    taints:
      - { key: trixel.dev/pool, value: join, effect: NoSchedule }

  - name: analytics
    instanceTypes: [m6i.xlarge]
    privateNetworking: true
    minSize: 0
    desiredCapacity: 1
    maxSize: 16
    labels: { trixel.dev/pool: analytics }
    taints:
      - { key: trixel.dev/pool, value: analytics, effect: NoSchedule }
