# Counts the trips in each district. It needs districts.yaml, and the file: trixel push trips.csv
apiVersion: trixel.dev/v1alpha1
kind: SpatialQuery
metadata:
  name: trips-by-district
spec:
  input:
    uri: store://trips.csv
  count:
    regions: districts
  partitioning:
    partitions: 2
  output:
    uri: store://trips-by-district.csv
