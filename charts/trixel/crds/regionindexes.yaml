# Generated from core/api by `node scripts/generate.mjs`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: regionindexes.trixel.dev
spec:
  group: trixel.dev
  scope: Namespaced
  names:
    kind: RegionIndex
    plural: regionindexes
    singular: regionindex
    shortNames:
      - ri
    categories:
      - trixel
  versions:
    - name: v1alpha1
      served: true
      storage: true
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Regions
          type: integer
          jsonPath: .status.regions
        - name: Pods
          type: integer
          jsonPath: .status.readyReplicas
        - name: Digest
          type: string
          jsonPath: .status.digest
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
      subresources:
        status: {}
        scale:
          specReplicasPath: .spec.replicas
          statusReplicasPath: .status.replicas
          labelSelectorPath: .status.selector
      schema:
        openAPIV3Schema:
          type: object
          description: A set of regions, indexed and served so that points can be classified by them.
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
              properties:
                name:
                  type: string
                  maxLength: 63
                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
            spec:
              description: What is asked for.
              type: object
              required:
                - source
              x-kubernetes-validations:
                - rule: "!has(self.placement) || !has(self.placement.autoscaling) || !(has(self.partitioning) || has(self.placement.autoscaling.lag))"
                  message: a RegionIndex is autoscaled only on cpu, and only without partitioning
              properties:
                source:
                  type: object
                  x-kubernetes-validations:
                    - rule: "(has(self.uri) ? 1 : 0) + (has(self.inline) ? 1 : 0) == 1"
                      message: set exactly one of uri, inline
                  description: Where the regions come from.
                  properties:
                    uri:
                      description: "The region file: https://, s3://bucket/key, store://name, configmap://name/key, pvc://claim/path or, outside a cluster, a path."
                      type: string
                      minLength: 1
                      maxLength: 2048
                      x-kubernetes-validations:
                        - rule: self.matches('^(https|s3|store|pvc|configmap)://.')
                          message: on a cluster this starts with https://, s3://, store://, pvc:// or configmap://
                    inline:
                      description: The text of a small region file.
                      type: string
                      maxLength: 1000000
                    format:
                      description: Recognised by content if absent.
                      type: string
                      enum:
                        - geojson
                        - topojson
                        - csv
                        - shapefile
                        - flatgeobuf
                        - parquet
                        - kml
                        - poly
                    layer:
                      description: Which object of a TopoJSON file, or which Shapefile of a zip, to read.
                      type: string
                      minLength: 1
                      maxLength: 256
                    id:
                      description: "The property that names a region. If absent: the feature's own id, else a property called id, else its position from 0."
                      type: string
                      minLength: 1
                      maxLength: 256
                    priority:
                      description: A numeric property. Where regions overlap the highest wins, then the earliest.
                      type: string
                      minLength: 1
                      maxLength: 256
                    radius:
                      description: "Makes each point a circle: a distance such as 250m, or a property that holds one."
                      type: string
                      minLength: 1
                      maxLength: 256
                    keep:
                      description: Properties to add to the answer, after the region.
                      maxItems: 100
                      type: array
                      items:
                        type: string
                        minLength: 1
                        maxLength: 256
                    crs:
                      description: "The coordinate system of a file that declares none: EPSG:3857, a PROJ string or WKT."
                      type: string
                      maxLength: 8192
                    encoding:
                      description: The encoding of a text file that is not UTF-8 and has no byte-order mark, such as windows-1254.
                      type: string
                      maxLength: 40
                    separator:
                      description: The character between CSV fields, or "tab". Detected if absent.
                      type: string
                      minLength: 1
                      maxLength: 3
                    decimal:
                      description: The decimal mark of CSV numbers. Either is read if absent.
                      type: string
                      enum:
                        - "."
                        - ","
                    header:
                      description: Whether a CSV file has a row of column names. Detected if absent.
                      type: boolean
                edges:
                  default: planar
                  description: Whether an edge is straight in longitude and latitude, or a great circle.
                  type: string
                  enum:
                    - planar
                    - spherical
                antimeridian:
                  default: auto
                  description: "When a planar edge crosses longitude 180: on a jump of over 300 degrees (auto), of over 180 (wrap), or never (literal)."
                  type: string
                  enum:
                    - auto
                    - wrap
                    - literal
                partitioning:
                  description: On a cluster, shares the regions among several pods, each with those of its part of the map.
                  type: object
                  properties:
                    scheme:
                      default: geohash
                      description: How space is divided. It never changes the answer.
                      type: string
                      enum:
                        - geohash
                        - grid
                        - kdb
                        - str
                        - voronoi
                    partitions:
                      description: How many parts the work is divided into. It never changes the answer.
                      type: integer
                      minimum: 1
                      maximum: 1024
                replicas:
                  default: 1
                  description: How many pods serve it, for each partition.
                  type: integer
                  minimum: 0
                  maximum: 1000
                placement:
                  description: Where the pods run, and their size.
                  type: object
                  properties:
                    nodePool:
                      description: The value of the nodes' trixel.dev/pool label and taint. Overrides the chart's pools; empty means any node.
                      type: string
                      maxLength: 63
                      pattern: ^([A-Za-z0-9]([-_.A-Za-z0-9]*[A-Za-z0-9])?)?$
                    resources:
                      description: Each pod's CPU and memory.
                      type: object
                      properties:
                        requests:
                          description: What each pod is promised.
                          type: object
                          properties:
                            cpu:
                              x-kubernetes-int-or-string: true
                              minimum: 0
                              maxLength: 32
                              pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([mkMGTPE]|[KMGTPE]i)?$
                              description: Cores, as a Kubernetes quantity.
                            memory:
                              x-kubernetes-int-or-string: true
                              minimum: 0
                              maxLength: 32
                              pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([mkMGTPE]|[KMGTPE]i)?$
                              description: Memory, as a Kubernetes quantity.
                        limits:
                          description: What each pod may use at most.
                          type: object
                          properties:
                            cpu:
                              x-kubernetes-int-or-string: true
                              minimum: 0
                              maxLength: 32
                              pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([mkMGTPE]|[KMGTPE]i)?$
                              description: Cores, as a Kubernetes quantity.
                            memory:
                              x-kubernetes-int-or-string: true
                              minimum: 0
                              maxLength: 32
                              pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([mkMGTPE]|[KMGTPE]i)?$
                              description: Memory, as a Kubernetes quantity.
                    tolerations:
                      description: Further taints that the pods tolerate.
                      maxItems: 32
                      type: array
                      items:
                        type: object
                        properties:
                          key:
                            description: The key of the taint.
                            type: string
                            maxLength: 317
                          operator:
                            description: Whether the value must be equal.
                            type: string
                            enum:
                              - Exists
                              - Equal
                          value:
                            description: The value of the taint.
                            type: string
                            maxLength: 63
                          effect:
                            description: The effect to tolerate; all if absent.
                            type: string
                            enum:
                              - NoSchedule
                              - PreferNoSchedule
                              - NoExecute
                          tolerationSeconds:
                            description: How long a NoExecute taint is tolerated.
                            type: integer
                            minimum: 0
                    autoscaling:
                      description: Sets replicas by the load, for a RegionIndex or for classify on a stream.
                      type: object
                      required:
                        - maxReplicas
                      x-kubernetes-validations:
                        - rule: "(has(self.cpu) ? 1 : 0) + (has(self.lag) ? 1 : 0) <= 1"
                          message: set at most one of cpu, lag
                        - rule: self.minReplicas <= self.maxReplicas
                          message: minReplicas must not be more than maxReplicas
                        - rule: self.minReplicas > 0 || has(self.lag)
                          message: "minReplicas may be 0 only with lag: no pod, no CPU to measure"
                      properties:
                        minReplicas:
                          default: 1
                          description: The fewest pods. Only with lag may it be 0.
                          type: integer
                          minimum: 0
                          maximum: 1000
                        maxReplicas:
                          type: integer
                          minimum: 1
                          maximum: 1000
                          description: The most pods.
                        cpu:
                          description: The CPU use to aim at, in percent of a pod's request. 70 if lag is absent too.
                          type: integer
                          minimum: 1
                          maximum: 10000
                        lag:
                          description: "For classify on a stream: the waiting messages to allow for each pod. It needs KEDA."
                          type: integer
                          minimum: 1
            status:
              description: What the operator reports.
              default: {}
              type: object
              properties:
                observedGeneration:
                  default: -1
                  description: The generation that the operator has last seen.
                  type: integer
                conditions:
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                  description: How far the resource has come, and what holds it up.
                  type: array
                  items:
                    type: object
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                    properties:
                      type:
                        type: string
                        description: Ready, Reconciling or Stalled; for a bounded query also Complete or Failed.
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether the condition holds.
                      reason:
                        type: string
                        description: Why, in one word.
                      message:
                        type: string
                        description: Why, in full.
                      observedGeneration:
                        description: The generation that the condition speaks of.
                        type: integer
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When the status last changed.
                endpoint:
                  description: The address at which the gateway answers for it.
                  type: string
                replicas:
                  description: How many pods there are, for each partition.
                  type: integer
                readyReplicas:
                  description: How many of those pods answer.
                  type: integer
                selector:
                  description: The label selector of its pods.
                  type: string
                partitions:
                  description: The partitions that its pods keep in memory.
                  type: object
                  properties:
                    building:
                      description: Names the run that is making new ones.
                      type: string
                    built:
                      description: Those that were made last.
                      type: object
                      required:
                        - build
                        - run
                        - version
                        - count
                      properties:
                        build:
                          type: string
                          description: A fingerprint of the source and settings that they were made from.
                        run:
                          type: string
                          description: Names the run that stored them.
                        version:
                          type: string
                          description: Their checksum. Answers about points have it as their digest.
                        count:
                          type: integer
                          description: How many partitions there are.
                    serving:
                      description: Those that answer.
                      type: object
                      required:
                        - build
                        - run
                        - version
                        - count
                      properties:
                        build:
                          type: string
                          description: A fingerprint of the source and settings that they were made from.
                        run:
                          type: string
                          description: Names the run that stored them.
                        version:
                          type: string
                          description: Their checksum. Answers about points have it as their digest.
                        count:
                          type: integer
                          description: How many partitions there are.
                warnings:
                  description: What was repaired, passed over or looks wrong.
                  type: array
                  items:
                    type: string
                digest:
                  description: The version of the regions that was last built. Each answer names the version that gave it.
                  type: string
                build:
                  description: A fingerprint of the source and settings that the digest was built from.
                  type: string
                regions:
                  description: How many regions there are.
                  type: integer
                report:
                  description: The load report, as trixel inspect gives it.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
