# Generated from core/api by `node scripts/generate.mjs`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: spatialqueries.trixel.dev
spec:
  group: trixel.dev
  scope: Namespaced
  names:
    kind: SpatialQuery
    plural: spatialqueries
    singular: spatialquery
    shortNames:
      - sq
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
        - name: Operation
          type: string
          jsonPath: .status.operation
        - name: Steps
          type: string
          jsonPath: .status.progress
        - name: Output
          type: string
          jsonPath: .status.output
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
          description: "One operation over points: run to completion on files, or kept running."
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
              x-kubernetes-validations:
                - rule: "(has(self.classify) ? 1 : 0) + (has(self.count) ? 1 : 0) == 1"
                  message: set exactly one of classify, count
                - rule: has(self.input)
                  message: input is required
              properties:
                input:
                  description: The points.
                  type: object
                  x-kubernetes-validations:
                    - rule: has(self.uri)
                      message: set uri
                  properties:
                    uri:
                      description: "A file, a folder or a glob: https://, store://, pvc://claim/path, configmap://name/key or, outside a cluster, a path."
                      type: string
                      minLength: 1
                      maxLength: 2048
                      x-kubernetes-validations:
                        - rule: self.matches('^(https|s3|store|pvc|configmap)://.')
                          message: on a cluster this starts with https://, s3://, store://, pvc:// or configmap://
                    format:
                      description: Recognised by content if absent.
                      type: string
                      enum:
                        - csv
                        - parquet
                        - jsonl
                        - geojson
                        - gpx
                    columns:
                      description: Which column holds what. Columns with the usual names are found without it.
                      type: object
                      properties:
                        lon:
                          x-kubernetes-int-or-string: true
                          minimum: 1
                          minLength: 1
                          maxLength: 256
                          description: The column, by name or by number from 1, that holds the longitude.
                        lat:
                          x-kubernetes-int-or-string: true
                          minimum: 1
                          minLength: 1
                          maxLength: 256
                          description: The column, by name or by number from 1, that holds the latitude.
                        point:
                          x-kubernetes-int-or-string: true
                          minimum: 1
                          minLength: 1
                          maxLength: 256
                          description: "The column, by name or by number from 1, that holds the whole position: (lon,lat), WKT or hex WKB."
                        id:
                          x-kubernetes-int-or-string: true
                          minimum: 1
                          minLength: 1
                          maxLength: 256
                          description: The column, by name or by number from 1, that holds the id.
                        time:
                          x-kubernetes-int-or-string: true
                          minimum: 1
                          minLength: 1
                          maxLength: 256
                          description: The column, by name or by number from 1, that holds the time.
                        accuracy:
                          x-kubernetes-int-or-string: true
                          minimum: 1
                          minLength: 1
                          maxLength: 256
                          description: The column, by name or by number from 1, that holds the accuracy in metres.
                    dateOrder:
                      description: Whether 01/02/2024 puts the day or the month first.
                      type: string
                      enum:
                        - dmy
                        - mdy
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
                classify:
                  description: Adds its region to each input row.
                  type: object
                  required:
                    - regions
                  properties:
                    regions:
                      type: string
                      maxLength: 63
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                      description: The name of a RegionIndex.
                    matches:
                      default: first
                      description: "Where regions overlap: the winning region, or a row for each."
                      type: string
                      enum:
                        - first
                        - all
                    claimed:
                      x-kubernetes-int-or-string: true
                      minimum: 1
                      minLength: 1
                      maxLength: 256
                      description: A column that claims a region. The run reports how often it is right.
                count:
                  description: Counts the points in each region.
                  type: object
                  required:
                    - regions
                  properties:
                    regions:
                      type: string
                      maxLength: 63
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                      description: The name of a RegionIndex.
                    matches:
                      default: all
                      description: "Where regions overlap: count a point in the winning region, or in each."
                      type: string
                      enum:
                        - first
                        - all
                partitioning:
                  description: How the work is divided.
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
                output:
                  description: Where the answer goes.
                  type: object
                  properties:
                    uri:
                      description: "Where the answer goes: store://name, pvc://claim/path or, outside a cluster, a path. If absent: standard output, or on a cluster the object store."
                      type: string
                      minLength: 1
                      maxLength: 2048
                      x-kubernetes-validations:
                        - rule: self.matches('^(s3|store|pvc)://.')
                          message: on a cluster this starts with s3://, store:// or pvc://
                    format:
                      description: Follows the uri's extension if absent, and is otherwise csv.
                      type: string
                      enum:
                        - csv
                        - jsonl
                        - geojson
                        - parquet
                    excel:
                      description: Adds a byte-order mark to CSV, and guards cells that a spreadsheet would run as formulas.
                      type: boolean
                strict:
                  default: false
                  description: Fails at the first bad row, where it would otherwise be counted and named.
                  type: boolean
                suspend:
                  default: false
                  description: Holds the query back until this is false again.
                  type: boolean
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
                warnings:
                  description: What was repaired, passed over or looks wrong.
                  type: array
                  items:
                    type: string
                operation:
                  description: The query's operation.
                  type: string
                digest:
                  description: The version of the regions that the query uses.
                  type: string
                run:
                  description: Names this run of a bounded query. An edit starts another.
                  type: string
                progress:
                  description: The steps finished, out of those known so far.
                  type: string
                steps:
                  description: The run's steps, one Job each, in order.
                  type: array
                  items:
                    type: object
                    required:
                      - name
                      - pods
                      - done
                    properties:
                      name:
                        type: string
                        description: The step's name, which is part of its Job's name.
                      pods:
                        type: integer
                        description: How many pods share the step.
                      done:
                        type: integer
                        description: How many of them have finished.
                startTime:
                  description: When the run began.
                  type: string
                completionTime:
                  description: When the run ended.
                  type: string
                output:
                  description: The uri of the answer.
                  type: string
                summary:
                  description: The line that trixel run would print.
                  type: string
