pith_test(cluster_model SOURCES model_test.c fleet.c LIBRARIES pith_cluster etcd_server)
