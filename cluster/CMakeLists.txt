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

if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/etcd/CMakeLists.txt)
  add_subdirectory(etcd)
endif()
