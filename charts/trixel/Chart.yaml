apiVersion: v2
name: trixel
description: A Kubernetes operator and gRPC service mesh for exact spatial queries over GPS points
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.30.0-0"
keywords: [geospatial, operator, grpc, nats]
