# The state machines. They do no I/O and start no threads.
add_library(pith_protocol STATIC
  map.c
  protocol/backlog.c
  protocol/commit.c
  protocol/coordinator.c
  protocol/follower.c
  protocol/orders.c
  protocol/placement.c
  protocol/plan.c
  protocol/primary.c
  protocol/repair.c
  protocol/succession.c
  protocol/wards.c)
target_link_libraries(pith_protocol PUBLIC pith_base)

add_subdirectory(etcd)

add_library(pith_cluster STATIC
  admin.c
  applying.c
  boards.c
  choice.c
  chores.c
  cluster.c
  congestion.c
  copying.c
  following.c
  forwarder.c
  importing.c
  keeper.c
  leading.c
  loads.c
  messages.c
  moments.c
  own_orders.c
  posting.c
  routing.c
  sequencer.c
  serve_calls.c
  standing.c
  steward.c
  vitals.c)
target_link_libraries(pith_cluster PUBLIC pith_etcd pith_protocol pith_rpc)
