pith_test(bench_load SOURCES load_test.c LIBRARIES pith_bench_load pith_bench_base)
