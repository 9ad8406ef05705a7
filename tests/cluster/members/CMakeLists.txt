add_library(fleet STATIC fleet.c)
target_link_libraries(fleet PUBLIC pith_cluster etcd_server)

pith_test(cluster_boards SOURCES boards_test.c LIBRARIES pith_cluster)
pith_test(cluster_gather SOURCES gather_test.c LIBRARIES fleet)
pith_test(cluster_model SOURCES model_test.c LIBRARIES fleet)
pith_test(cluster_stall SOURCES stall_test.c LIBRARIES fleet)
