add_library(etcd_server STATIC etcd_server.c)
target_link_libraries(etcd_server PUBLIC pith_etcd test_support)

pith_test(etcd_client SOURCES client_test.c LIBRARIES etcd_server)
pith_test(etcd_registry SOURCES registry_test.c fixture.c LIBRARIES etcd_server)
pith_test(etcd_outages SOURCES outages_test.c fixture.c LIBRARIES etcd_server)
