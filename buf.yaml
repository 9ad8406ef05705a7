version: v2
modules:
  - path: proto
lint:
  use:
    - STANDARD
    - COMMENTS
breaking:
  use:
    - FILE
  # Internal to a cluster, and left out of the stored image too.
  ignore:
    - proto/pith/v1/peer.proto
