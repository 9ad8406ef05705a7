add_library(rpc_fixture STATIC fixture.c)
target_link_libraries(rpc_fixture PUBLIC pith_rpc test_support)

pith_test(rpc_wire SOURCES wire_test.c LIBRARIES rpc_fixture)
pith_test(rpc_reads SOURCES reads_test.c LIBRARIES rpc_fixture)
pith_test(rpc_import SOURCES import_test.c LIBRARIES rpc_fixture)
pith_test(rpc_calls SOURCES calls_test.c job_probe.c LIBRARIES rpc_fixture)
target_link_options(test_rpc_calls PRIVATE LINKER:--wrap=job_start,--wrap=job_free)
