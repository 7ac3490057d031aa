# Five made-up shops, kept in memory twice: for range, kNN and count calls, and to be joined with callers' points.
apiVersion: v1
kind: ConfigMap
metadata:
  name: shops
data:
  shops.csv: |
    id,lon,lat
    baker,2.3490,48.8530
    florist,2.3535,48.8571
    grocer,2.3601,48.8559
    bookshop,2.3376,48.8606
    chemist,2.2945,48.8584
---
apiVersion: trixel.dev/v1alpha1
kind: SpatialQuery
metadata:
  name: shops
spec:
  input:
    uri: configmap://shops/shops.csv
  serve: {}
  partitioning:
    partitions: 2
---
apiVersion: trixel.dev/v1alpha1
kind: SpatialQuery
metadata:
  name: shops-nearby
spec:
  join:
    with:
      uri: configmap://shops/shops.csv
    within: 500m
