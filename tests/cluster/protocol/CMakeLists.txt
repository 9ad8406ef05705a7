pith_test(coordinator SOURCES coordinator_test.c ../../support/faults.c LIBRARIES pith_protocol)
pith_test(simulation
  SOURCES clients.c disk.c etcd.c events.c history.c network.c schedule.c server.c
    simulation_test.c trouble.c writer.c
  LIBRARIES pith_protocol)
pith_test(replication SOURCES replication_test.c LIBRARIES pith_protocol)
